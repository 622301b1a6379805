import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may reach the real download hosts; those of the downloader lift this for a loopback server.
os.environ["OEDPM_OFFLINE"] = "1"

pytest_plugins = [
    "tests.bench.fixtures",
    "tests.browser",
    "tests.cli",
    "tests.cluster",
    "tests.matrices",
    "tests.postgres",
    "tests.real_data",
    "tests.required",
]
