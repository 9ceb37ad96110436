"""Each test runs twice: through snmpd, and against the standalone daemon."""

MODES = {"subagent": False, "standalone": True}


def pytest_generate_tests(metafunc):
    if "standalone" in metafunc.fixturenames:
        only = metafunc.definition.get_closest_marker("only")
        names = only.args if only else list(MODES)
        metafunc.parametrize("standalone", [MODES[name] for name in names], ids=names)
