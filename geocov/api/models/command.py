"""`geocov models`: the model sets, with their sources, parameters and ranges."""

import pandas as pd

from geocov.radio.parameters import Choice, as_written, declared
from geocov.radio.sets import REGISTRY, model_set


def model_sets() -> pd.DataFrame:
    """Return a row per choice of ``model``, indexed by its name."""
    rows = {}
    for name in REGISTRY:
        model = model_set(name)
        defaults = as_written(model.defaults)
        rows[name] = {
            "source": model.source,
            "summary": model.summary,
            **model.validity._asdict(),
            "error_db": model.error_db,
            "error_source": model.error_source,
            "parameters": {
                key: {
                    "default": defaults[key],
                    "allowed": kind.names if isinstance(kind, Choice) else (kind.low, kind.high),
                    "meaning": kind.meaning,
                }
                for key, kind in declared(model.defaults).items()
            },
        }
    return pd.DataFrame.from_dict(rows, orient="index")
