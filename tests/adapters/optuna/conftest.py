import optuna
import pytest

import dfds


@pytest.fixture
def optuna_log(caplog):
    logger = optuna.logging.get_logger("optuna")
    level = logger.level
    logger.setLevel(optuna.logging.WARNING)
    logger.addHandler(caplog.handler)
    yield caplog
    logger.removeHandler(caplog.handler)
    logger.setLevel(level)


@pytest.fixture
def calls(monkeypatch):
    """The calls that reach the real search, as (method, positional arguments, keywords)."""
    made = Calls()

    def record(name):
        method = getattr(dfds.DFDS, name)

        def recorded(search, *arguments, **keywords):
            made.append((name, arguments, keywords))
            return method(search, *arguments, **keywords)

        monkeypatch.setattr(dfds.DFDS, name, recorded)

    for name in ("ask", "tell", "observe"):
        record(name)
    return made


class Calls(list):
    def named(self, *names):
        return [call for call in self if call[0] in names]

    @property
    def results(self):
        """The value and the keywords of each."""
        return [
            (arguments[1], keywords) for _, arguments, keywords in self.named("tell", "observe")
        ]
