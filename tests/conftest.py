import signal

from hypothesis import HealthCheck, settings

# A background job inherits an ignored SIGINT, and would pass that on to the children that we stop.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
