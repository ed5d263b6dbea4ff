"""The model sets. A new one is a module here and a line in the registry."""

import importlib

from geocov.errors import InputError
from geocov.radio.model_set import ModelSet

# Name -> module and attribute. A run imports only the set that it uses.
REGISTRY = {
    "urban": ("urban", "URBAN"),
    "street": ("street", "STREET"),
    "schenk": ("schenk", "SCHENK"),
    "el-sallabi": ("el_sallabi", "EL_SALLABI"),
    "berg": ("berg", "BERG"),
    "denegri": ("denegri", "DENEGRI"),
    "two-slope": ("two_slope", "TWO_SLOPE"),
    "itu-p1411": ("itu_p1411", "ITU_P1411"),
    "3gpp-umi": ("umi", "UMI"),
    "3gpp-uma": ("uma", "UMA"),
    "cost231-wi": ("cost231_wi", "COST231_WI"),
    "hata": ("hata", "HATA"),
    "cost231-hata": ("cost231_hata", "COST231_HATA"),
    "lee": ("lee", "LEE"),
    "plane-earth": ("plane_earth", "PLANE_EARTH"),
    "free-space": ("free_space", "FREE_SPACE"),
}


def model_set(name: str) -> ModelSet:
    """Return the set that ``--model`` names."""
    if name not in REGISTRY:
        raise InputError(f"There is no model {name!r}. Choose one of: {', '.join(REGISTRY)}.")
    module, attribute = REGISTRY[name]
    found: ModelSet = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found
