"""Keep the tests clear of the configuration of whoever runs them."""

import pytest


@pytest.fixture(autouse=True, scope="session")
def _no_user_configuration(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("config")))
        yield
