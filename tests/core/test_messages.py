import copy
import pickle

from bolasso.core.messages import joined, setting, worded
from bolasso.errors import InputError


def as_flag(named):
    return f"--{named.key} {named.value or ''}".rstrip()


def test_settings_survive_joins_errors_and_copies():
    advice = "Prefer " + setting("alpha", "cv") + ' for "alpha".'
    text = str(InputError(joined(" ", [advice, "Or set " + setting("seed") + "."])))
    assert text == 'Prefer alpha="cv" for "alpha". Or set "seed".'
    for same in (text, copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
        assert worded(same, as_flag) == 'Prefer --alpha cv for "alpha". Or set --seed.'
