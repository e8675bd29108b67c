"""The placement engine. Nothing here is public: call `gatefleet.place`."""
