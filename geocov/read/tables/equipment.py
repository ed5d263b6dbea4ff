"""A site's frequency, power and tilt, from whichever columns its engineer keeps them in."""

import math
import re
from functools import cache

import numpy as np

from geocov._arrays import Bools, Floats, Ints
from geocov.carriers import SAME_BAND_SHARE, resource_elements
from geocov.errors import InputError
from geocov.notes import Weight
from geocov.read.tables.channels import LOWEST_NR_CHANNEL, band_duplex, band_mhz, channel_mhz
from geocov.read.tables.labels import whole_numbers
from geocov.read.tables.names import key, words
from geocov.read.tables.numbers import require_numbers
from geocov.read.tables.table import OMNI_WORDS, Table, Texts, as_text, map_distinct
from geocov.read.tables.units import DIPOLE_GAIN_DBI
from geocov.read.tables.vocabulary import SITES

Values = dict[str, Floats]

_COLUMNS = {column.name: column for column in SITES.columns}
_CHANNELS = {"earfcn": "4G", "nrarfcn": "5G", "uarfcn": "3G", "bcch": "2G", "arfcn": ""}
_LTE_MHZ_BY_BLOCKS = {6: 1.4, 25: 5, 50: 10, 75: 15, 100: 20}
_TILT_PARTS = ("mechanical", "electrical", "added")
_AMERICAS_WEST_OF_DEG = -30
# Few stations radiate less or more, so outside this a bare number is likelier dBW or watts.
_USUAL_EIRP_DBM = (30, 85)
_UNSTATED_LOSS_DB = 4.0


def read_quantity(table: Table, name: str) -> Floats:
    """Return a column in our unit, NaN where it is empty, refusing what is not possible."""
    omni = says_omni(table, name) if name in ("azimuth_deg", "beamwidth_deg") else None
    values = require_numbers(table, name, allowed=omni)
    if name == "beamwidth_deg":
        values[omni] = 360
    for bad, fault, remedy in faults(name, values):
        table.refuse(bad, name, f"{fault}. {remedy}")
    return values


def faults(name: str, values: Floats) -> list[tuple[Bools, str, str]]:
    """List what can be wrong with a column: which values have the fault, it, and its remedy."""
    lowest, highest = _COLUMNS[name].possible or (-math.inf, math.inf)
    return [
        (
            (name == "frequency_mhz") & (values >= 0.1) & (values < lowest),
            f"is under {lowest:g} MHz, so it looks like GHz or a band number",
            "Write MHz, or put the unit in the cell or the header, as in '3.5 GHz'.",
        ),
        (
            (values < lowest) | (values > highest),
            f"is outside what is possible for {name}, {lowest:g} to {highest:g}",
            _COLUMNS[name].remedy or f"Correct it, or leave the column out with --column {name}=",
        ),
    ]


def says_omni(table: Table, name: str) -> Bools:
    """Mark the cells that say "omni"."""
    return map_distinct(table.text(name), lambda text: text.lower() in OMNI_WORDS, bool)


def read_frequency(table: Table, technology: Texts, lon: Floats) -> Floats:
    """Return MHz as given, else from a channel, else from a band. A channel fills `technology`."""
    frequency_mhz = read_quantity(table, "frequency_mhz")
    nominal_mhz = np.full(len(table), np.nan)
    if "band" in table:
        nominal_mhz[:] = list(map(cache(band_mhz), table.text("band"), technology))
    stated_mhz = frequency_mhz.copy()
    table.cross_check("frequency_mhz", "band", _other_band(stated_mhz, nominal_mhz))
    at_1900 = np.where(np.isnan(nominal_mhz), lon < _AMERICAS_WEST_OF_DEG, nominal_mhz > 1880)
    for name, own in _CHANNELS.items():
        wanted = np.isnan(frequency_mhz)
        if name not in table:
            continue
        number = read_quantity(table, name) if wanted.any() else whole_numbers(table.codes(name))
        cellular = np.isin(technology, list(_CHANNELS.values())) & (technology != "")
        system = np.where(cellular, technology, own or _system_by_labels(table))
        system = _system_of(number, system)
        known = ~np.isnan(number) & (system != "") & (cellular | (technology == ""))
        found_mhz = np.where(known, _channels_mhz(system, number, at_1900), np.nan)
        table.cross_check("frequency_mhz", name, _other_band(stated_mhz, found_mhz))
        if not (use := wanted & known).any():
            table.idle.add(name)
            continue
        frequency_mhz[use] = found_mhz[use]
        table.cross_check(name, "band", use & _other_band(found_mhz, nominal_mhz))
        table.refuse(
            use & np.isnan(frequency_mhz),
            name,
            "is no downlink channel. Correct it or the row's technology, or give frequency_mhz.",
        )
        technology[use & ~cellular] = system[use & ~cellular]
        _tell(table, name, "is read as channel numbers", frequency_mhz[use], "MHz")
        twofold = use & (system == "2G") & (number >= 512) & (number <= 810)
        if (twofold & np.isnan(nominal_mhz)).any():
            table.note(
                "GSM channels 512 to 810 are taken to be at 1900 MHz in the Americas, and at 1800 "
                "MHz elsewhere. If that is wrong, add a column band."
            )
    if (use := np.isnan(frequency_mhz) & ~np.isnan(nominal_mhz)).any():
        frequency_mhz[use] = nominal_mhz[use]
        _tell(table, "band", "gives a nominal frequency", nominal_mhz[use], "MHz")
    elif "bcch" not in table:
        table.idle.add("band")
    table.idle.add("bsic")
    return frequency_mhz


def logged_mhz(channel: Texts, technology: Texts, lon: Floats) -> Floats:
    """Return the frequencies of a log's channels, NaN if unknown. Unsaid, they are LTE's."""
    number = whole_numbers(channel)
    system = _system_of(number, np.where(np.isin(technology, ("2G", "3G")), technology, "4G"))
    return _channels_mhz(system, number, lon < _AMERICAS_WEST_OF_DEG)


def _system_of(number: Floats | Ints, system: Texts) -> Texts:
    """Tools put any technology's channel under EARFCN."""
    return np.where(number >= LOWEST_NR_CHANNEL, "5G", np.where(system == "5G", "4G", system))


def _channels_mhz(system: Texts, number: Floats | Ints, at_1900: Bools) -> Floats:
    convert = cache(lambda system, number, pcs: channel_mhz(system, number, at_1900=pcs))
    numbers = np.nan_to_num(number, nan=-1).tolist()
    return np.array(list(map(convert, system, numbers, at_1900.tolist())))


def _other_band(one_mhz: Floats, other_mhz: Floats) -> Bools:
    return np.abs(one_mhz / other_mhz - 1) > SAME_BAND_SHARE


def read_duplex(table: Table, technology: Texts, frequency_mhz: Floats) -> Texts:
    """Return FDD, TDD or SDL as a cell says it, else by the band or the LTE channel, else ""."""
    sources = ("duplex", "band", "technology")
    said = [map_distinct(table.text(name), _duplex_in, object) for name in sources]
    if (unknown := (said[0] == "") & (table.codes("duplex") != "")).any():
        table.note(
            f"the duplex mode in {table.where(unknown)} is not FDD, TDD or SDL, so is unread."
        )
    channel = np.where(table.codes("earfcn") != "", table.codes("earfcn"), table.codes("arfcn"))

    @cache
    def by_band(band: str, system: str, text: str, mhz: float) -> str:
        number = float(text) if text.isdecimal() else math.nan
        return band_duplex(band, system, number if abs(channel_mhz("4G", number) - mhz) < 1 else -1)

    found = list(map(by_band, table.text("band"), technology, channel, frequency_mhz))
    return np.select([mode != "" for mode in said], said, np.array(found, object))


def _duplex_in(text: str) -> str:
    plain = " ".join(words(text)).upper()
    found = set(re.findall(r"FDD|TDD|SDL", re.sub(r"TD ?LTE", "TDD", plain)))
    return found.pop() if len(found) == 1 else ""


def _system_by_labels(table: Table) -> str:
    if "bsic" in table:
        return "2G"
    return "" if "pci" not in table else "3G" if "sc" in key(table.header("pci"))[:3] else "4G"


def read_bandwidth(table: Table, technology: Texts) -> Floats:
    """Return MHz, also from the bare kHz, Hz or resource blocks that tools write."""
    name = "bandwidth_mhz"
    width = require_numbers(table, name)
    width[width == 0] = np.nan
    if name in table and not table.matches[name].unit:
        written = width.copy()
        # Hz and kHz. No carrier is 1000 MHz wide, and only LoRa's are 125, 250 or 500 of anything.
        for _ in range(2):
            width[(width >= 1000) | np.isin(width, (125, 250, 500))] /= 1000
        for blocks, mhz in _LTE_MHZ_BY_BLOCKS.items():
            width[(written == blocks) & (technology == "4G")] = mhz
        if (changed := width < written).any():
            _tell(table, name, "has no unit and is not MHz, so it is read", width[changed], "MHz")
    for bad, fault, remedy in faults(name, width):
        table.refuse(bad, name, f"{fault}. {remedy}")
    return width


def read_tilt(table: Table) -> tuple[Floats, Bools]:
    """Return the downtilt, and where it takes in the electrical tilt, which a pattern holds."""
    parts = {name: read_quantity(table, f"{name}_tilt_deg") for name in _TILT_PARTS}
    stacked = np.array(list(parts.values()))
    sources = {
        "total_tilt_deg": read_quantity(table, "total_tilt_deg"),
        "tilt_deg": read_quantity(table, "tilt_deg"),
        "parts": np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0)),
        "elevation_deg": 0.0 - read_quantity(table, "elevation_deg"),
    }
    if "mechanical_tilt_deg" in table and "electrical_tilt_deg" in table:
        differ = np.abs(sources["total_tilt_deg"] - sources["parts"]) > 0.5
        table.cross_check("total_tilt_deg", "electrical_tilt_deg", differ)
    tilt_deg, whole = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    for source in sorted(sources, key=lambda name: not table.is_named(name)):
        names = [f"{n}_tilt_deg" for n in _TILT_PARTS] if source == "parts" else [source]
        use = np.isnan(tilt_deg) & ~np.isnan(sources[source])
        if not use.any():
            table.idle.update(names if np.isfinite(sources[source]).any() else ())
            continue
        tilt_deg[use] = sources[source][use]
        whole[use] = source in ("total_tilt_deg", "elevation_deg")
        headers = [repr(table.header(name)) for name in names if name in table]
        if source == "parts":
            whole |= use & ~np.isnan(parts["electrical"])
            if len(headers) > 1:
                table.note(f"the tilt is {' + '.join(headers)}.", Weight.RECORD)
        elif source == "elevation_deg" and (tilt_deg[use] < 0).any():
            table.note(
                f"column {headers[0]} is an angle above the horizon, so the antenna points up in "
                f"{table.where(use & (tilt_deg < 0))}. If it is a downtilt, give --column "
                f'"tilt_deg={table.header(source)}".'
            )
    return tilt_deg, whole


def read_power(
    table: Table, values: Values, technology: Texts, duplex: Texts, bandwidth_mhz: float
) -> Floats:
    """Return the carrier's power into the antenna, and fill the gains that an EIRP implies.

    The gain and frequency in `values` must be known, but for gains that are left to the default.
    """
    loss_db = np.abs(np.nan_to_num(read_quantity(table, "feeder_loss_db")))
    power_dbm = read_quantity(table, "power_dbm") - loss_db
    fed = ~np.isnan(power_dbm)
    gain_dbi = values["gain_dbi"]
    for name, dipole_db in (("eirp_dbm", 0.0), ("erp_dbm", DIPOLE_GAIN_DBI)):
        eirp_dbm = require_numbers(table, name) + dipole_db
        use = np.isnan(power_dbm) & ~np.isnan(eirp_dbm)
        implied_dbi = eirp_dbm - power_dbm
        gained = np.isnan(gain_dbi) & (implied_dbi >= -3) & (implied_dbi <= 35)
        if name in table and table.matches[name].unit:
            differ = abs(implied_dbi - gain_dbi) > _UNSTATED_LOSS_DB
            table.cross_check("power_dbm", name, fed & differ)
        if gained.any():
            gain_dbi[gained] = implied_dbi[gained].round(9)
            _tell(table, name, "less the power gives the gain", gain_dbi[gained], "dBi")
        elif not use.any():
            table.idle.add(name)
        if use.any():
            _check_radiated_unit(table, name, eirp_dbm, use)
            power_dbm[use] = (eirp_dbm - np.nan_to_num(gain_dbi))[use]
            table.refuse(use & (power_dbm > 90), name, "is more than any station radiates.")
            _tell(table, name, "less the gain gives the power", power_dbm[use], "dBm")

    name = "rs_power_dbm"
    use = np.isnan(power_dbm) & ~np.isnan(require_numbers(table, name))
    if use.any():
        width_mhz = values["bandwidth_mhz"]
        if (unknown := use & np.isnan(width_mhz)).any():
            width_mhz[unknown] = bandwidth_mhz
            table.defaults.append(f"bandwidth_mhz = {bandwidth_mhz:g}")
        frequency_mhz, spacing_khz = values["frequency_mhz"], values["subcarrier_khz"]
        carriers = technology, frequency_mhz, width_mhz, spacing_khz, duplex
        elements = list(map(resource_elements, *(column[use] for column in carriers)))
        power_dbm[use] = (read_quantity(table, name) - loss_db)[use] + 10 * np.log10(elements)
        _tell(table, name, "is of one resource element, so the carrier has", power_dbm[use], "dBm")
    else:
        table.idle.add(name)
    if (loss_db[fed | use] > 0).any():
        header = table.header("feeder_loss_db")
        table.note(f"column {header!r} is taken off the power.", Weight.RECORD)
    elif not (fed | use).any():
        table.idle.add("feeder_loss_db")
    return power_dbm


def _check_radiated_unit(table: Table, name: str, eirp_dbm: Floats, use: Bools) -> None:
    """Ask for a missing unit, unless the numbers are those of an EIRP in dBm."""
    header = table.header(name)
    bare = use & map_distinct(table.cells[name], lambda c: as_text(c)[-1:].isdigit(), bool)
    if table.matches[name].unit or table.is_named(name) or not bare.any():
        return
    choices = ", ".join(f'"{name}={header} ({unit})"' for unit in ("dBm", "dBW", "W"))
    lowest, highest = _USUAL_EIRP_DBM
    if name == "erp_dbm" or not lowest <= np.median(eirp_dbm[bare]) <= highest:
        raise InputError(
            f"{table.name}, {table.cell_at(int(bare.argmax()), name)} has no unit. Is it dBm, dBW "
            f"or watts? Write it in the header, or give --column with one of {choices}."
        )
    table.note(f"column {header!r} is read as dBm. If not, give --column with one of {choices}.")


def _tell(table: Table, name: str, what: str, values: Floats, unit: str) -> None:
    ends = dict.fromkeys(f"{round(value, 2):g}" for value in (values.min(), values.max()))
    table.note(f"column {table.header(name)!r} {what}: {' to '.join(ends)} {unit}.", Weight.RECORD)
