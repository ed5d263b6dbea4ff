"""The level in each row of a log: which column holds it, and which quantity it is."""

from typing import NamedTuple

import numpy as np

from geocov._arrays import Bools, Floats
from geocov.read.tables.columns import LEVELS_DBM
from geocov.read.tables.names import key
from geocov.read.tables.numbers import read_numbers
from geocov.read.tables.table import Table, Texts, map_distinct
from geocov.read.tables.technologies import technology as technology_of

# Android clamps an unknown 3G level to the top of its range.
_STUCK_DBM = -24.0
_OWN_COLUMNS = {"level_5g": "5G", "level_3g": "3G", "level_2g": "2G", "level_any": ""}
_PILOTS = {"5G": "rsrp", "4G": "rsrp", "3G": "rscp", "2G": "power"}
# A LoRa receiver's estimate stops rising at about this SNR, where the noise is of no account.
_SATURATED_SNR_DB = 8.0
_HIGHEST_LORA_SNR_DB = 15.0


class Levels(NamedTuple):
    """Each row's level, NaN if it has none, and what is known of it."""

    dbm: Floats
    technology: Texts
    quantity: Texts
    junk: Bools


def read_levels(table: Table) -> Levels:
    """Return each row's level, from its technology's own column if need be."""
    level_dbm = read_numbers(table, "measured_dbm")
    technology = map_distinct(table.text("technology"), technology_of, object)
    header = key(table.header("measured_dbm"))
    implied = np.full(len(table), "", dtype=object)
    for name, its_technology in _OWN_COLUMNS.items():
        table.idle.add(name)
        if name not in table or table.is_named("measured_dbm"):
            continue
        other_dbm = read_numbers(table, name)
        fits = (technology == its_technology) | (technology == "") | (not its_technology)
        if (use := fits & ~_possible(level_dbm) & _possible(other_dbm)).any():
            level_dbm[use], implied[use] = other_dbm[use], its_technology
            table.idle.remove(name)
            table.note(f"column {table.header(name)!r} gives the level in {table.where(use)}.")
    # Rows from different columns are different quantities, and must be told apart.
    if implied.any() and "rsrp" in header:
        implied[implied == ""] = "4G"
    if table.layout.name == "WiGLE" and "technology" not in table:
        implied[:] = "WiFi"
    if implied.any():
        technology = np.where(technology == "", implied, technology)

    junk = ~_possible(level_dbm) | _stuck(level_dbm, technology, table)
    quantity = _quantities(table, header, technology)
    table.idle.add("lora_snr_db")
    if "rssi" in header and "lora_snr_db" in table:
        _take_noise_from_lora(table, level_dbm, technology, quantity)
    return Levels(level_dbm, technology, quantity, junk)


def _quantities(table: Table, header: str, technology: Texts) -> Texts:
    """Say what each level is. A phone's "signal" is the pilot of the technology that it is on."""
    if "quantity" in table:
        return table.text("quantity")
    stated = next((word for word in ("rsrp", "rscp", "rssi") if word in header), "")
    if stated == "rssi" or not (stated or table.layout.name) or table.layout.lora:
        whole = "power" if header == "esp" or "power" in header else ""
        return np.full(len(table), stated or whole, dtype=object)
    return map_distinct(technology, lambda name: _PILOTS.get(name, stated), object)


def _take_noise_from_lora(
    table: Table, level_dbm: Floats, technology: Texts, quantity: Texts
) -> None:
    """LoRa is received under the noise, where its RSSI is mostly that noise."""
    snr_db = read_numbers(table, "lora_snr_db")
    known = np.isfinite(snr_db)
    said = table.layout.lora or table.is_named("lora_snr_db")
    if (table.is_named("measured_dbm") and not table.is_named("lora_snr_db")) or not known.any():
        return
    # No other kind of log lacks both the labels of cells and any good SNR.
    unlabelled = not any(name in table for name in ("pci", "cell_id")) and not technology.any()
    likely = unlabelled and snr_db[known].max() <= _HIGHEST_LORA_SNR_DB and snr_db[known].min() < 0
    lora = known & (said | likely | (technology == "LoRa"))
    if not lora.any():
        return
    table.idle.remove("lora_snr_db")
    quantity[lora] = "power"
    if (noisy := lora & (snr_db < _SATURATED_SNR_DB)).any():
        level_dbm[noisy] -= 10 * np.log10(1 + 10 ** (-snr_db[noisy].clip(-60) / 10))
        rssi = table.header("measured_dbm")
        table.note(
            f"LoRa's RSSI is signal plus noise, so the level is worked out from {rssi!r} and "
            f'{table.header("lora_snr_db")!r}. For RSSI alone, give --column "measured_dbm={rssi}".'
        )


def _possible(level_dbm: Floats) -> Bools:
    return (level_dbm >= LEVELS_DBM[0]) & (level_dbm <= LEVELS_DBM[1])


def _stuck(level_dbm: Floats, technology: Texts, table: Table) -> Bools:
    """Mark each -24, unless the log has other levels about as strong, as it has beside a site."""
    suspect: Bools = level_dbm == _STUCK_DBM
    credible = (~suspect & (np.abs(level_dbm - _STUCK_DBM) <= 3)).any()
    if credible and not table.layout.sticks:
        suspect &= technology == "3G"
    return suspect
