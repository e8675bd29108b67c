K = dict(
 depth=.1, leap=.15, leap_reach=2., shrink=.95, max_range=1., price_rate=.03, max_excess=1., aim=3., theirs=1., misfit=1., pnoise=2., hope=.5, own=1., hard_misfit=4., swaps=.35, period=1,
 t0=1.5, t1=.03, g0=.5, g1=.01, s0=10., s1=.3, lb=1., sb=.015, floor=.02,
 glob=1, gt0=.5, gg0=.3, gs0=3., room=1.6, giter=600, gend=.15, gsb=.03, gsoft=.02, gstart=.3, gbins=1., pitch=1, soft=.85, ht0=.05, ht1=.005, hs=.3, hsb=.015, hlb=1., rounds=3, v=0, hold=0., price=1., gsm=1., over=1., lee=.1, sketch=1, gfloor=.1,
 per=100, perp=1., fresh=.5, rt0=.4, rg0=.2, leeslack=0.,
)
