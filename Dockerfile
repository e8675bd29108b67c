FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    GATEFLEET_CACHE_DIR=/home/gatefleet/kernels

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 10001 gatefleet

USER gatefleet
WORKDIR /home/gatefleet

# Compile now, so that a new worker starts in seconds. On another kind of processor it compiles again.
RUN python -c "from gatefleet.engine.loading import load_kernels; load_kernels()"

CMD ["gatefleet", "worker"]
