"""The layouts of known tools and regulators, where the vocabulary alone would not read them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """What is peculiar to the tables of one source."""

    name: str
    signature: str
    """Headers that together show this layout, as in the vocabulary."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header for some of our columns, with a unit in brackets if need be. "" is none."""
    headers: str = ""
    """The headers, between commas, if the source writes none."""
    row: str = ""
    """Then, a pattern for the start of a row with tabs between its cells."""
    blanks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Cells that stand for "unknown", by our column."""
    zero_is_omni: bool = False
    """Whether an azimuth of 0 without a beamwidth stands for no direction."""
    ragged: bool = False
    """Whether rows run on past the header."""
    sticks: bool = False
    """Whether a level of -24 is always Android's placeholder."""
    lora: bool = False


_N, _CELL = r"[-+]?\d+(?:[.,]\d+)?\t", r"[^\t]*\t"
_UNSET = ("0", "0.0", "-1")
_NO_BEAM = dict.fromkeys(("beamwidth_deg", "vertical_beamwidth_deg"), _UNSET)

_SITES = (
    Layout(
        "OpenCellID",
        "radio mcc net area cell",
        {"cell_id": "cell", "id": "cell"},
        headers="radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,"
        "averageSignal",
        row=rf"(GSM|UMTS|CDMA|LTE|NR|NBIOT)\t({_N}){{4}}{_CELL}{_N}{_N}",
    ),
    Layout(
        "CLF cell file",
        "mccmnc cid lac posrat",
        {"id": "LABEL", "technology": ""},
        headers="MCCMNC,CID,LAC,TYPE,LAT,LON,POS-RAT,DESC,SYS,LABEL,AZI,HEIGHT,HBW,VBW,TILT,LOC",
        row=rf"\d{{5,6}}\t((0x)?[\dA-F]+\t){{2}}{_CELL}{_N}{_N}",
        blanks={**_NO_BEAM, "height_m": _UNSET, "azimuth_deg": ("-1",)},
        zero_is_omni=True,
    ),
    Layout("TEMS cell file", "cell lat lon antdirection", {"azimuth_deg": "ANT_DIRECTION"}),
    Layout("Network Signal Guru cell file", "ecellid cellname earfcn"),
    Layout("G-NetTrack cell file", "cellname lat long node cellid"),
    Layout("Atoll transmitters", "site transmitter", {"id": "Transmitter"}),
    Layout(
        "CloudRF",
        "transmitterlat transmitterfrq",
        {
            "lat": "transmitter.lat",
            "lon": "transmitter.lon",
            "height_m": "transmitter.alt",
            "frequency_mhz": "transmitter.frq",
            "power_dbm": "transmitter.txw (W)",
            "bandwidth_mhz": "transmitter.bwi",
            "gain_dbi": "antenna.txg",
            "feeder_loss_db": "antenna.txl",
            "azimuth_deg": "antenna.azi",
            "tilt_deg": "antenna.tlt",
            "beamwidth_deg": "antenna.hbw",
            "vertical_beamwidth_deg": "antenna.vbw",
        },
        blanks=_NO_BEAM,
        zero_is_omni=True,
    ),
    Layout(
        "Wavetrace",
        "networkname sitename powereirp",
        {"eirp_dbm": "power_eirp (W)", "id": "site_name"},
        zero_is_omni=True,
    ),
    Layout(
        "Anatel",
        "numestacao freqtxmhz",
        {
            "id": "NumEstacao",
            "height_m": "AlturaAntena",
            "frequency_mhz": "FreqTxMHz (MHz)",
            "power_dbm": "PotenciaTransmissorWatts (W)",
            "gain_dbi": "GanhoAntena",
            "beamwidth_deg": "AnguloMeiaPotenciaAntena",
            "elevation_deg": "AnguloElevacao",
        },
        blanks={**_NO_BEAM, "height_m": _UNSET, "power_dbm": _UNSET},
        zero_is_omni=True,
    ),
    Layout(
        "Ofcom Sitefinder",
        "opref antennaht powerdbw",
        {
            "id": "Opref",
            "lon": "Sitelng",
            "height_m": "Antennaht",
            "technology": "Transtype",
            "eirp_dbm": "Powerdbw (dBW)",
            "power_dbm": "",
        },
        blanks={"height_m": _UNSET},
    ),
    Layout(
        "ISED site data",
        "txfrequency txantheight txantazimuth",
        {
            "id": "record_id",
            "height_m": "tx_ant_height (m)",
            "frequency_mhz": "tx_frequency (MHz)",
            "power_dbm": "tx_power (dBm)",
            "gain_dbi": "tx_ant_gain (dBi)",
            "feeder_loss_db": "tx_line_loss",
            "azimuth_deg": "tx_ant_azimuth",
            "beamwidth_deg": "tx_ant_horiz_beamwidth",
            "vertical_beamwidth_deg": "tx_ant_vert_beamwidth",
            "elevation_deg": "tx_ant_elevation_angle",
            "omni": "tx_ant_omni_indicator",
            "pci": "physical_id",
        },
        blanks={**_NO_BEAM, "height_m": _UNSET},
    ),
    Layout(
        "UKE permits",
        "nrdecyzji idstacji",
        {"id": "IdStacji", "lat": "Szer geogr stacji", "lon": "Dł geogr stacji"},
    ),
    # The unit of its TX_PWR is not in the file, so that column is only pointed out.
    Layout(
        "ISED site data, older layout",
        "transmitfreq txantht txantazim",
        {"id": "LOCATION", "height_m": "TX_ANT_HT (m)", "power_dbm": ""},
        blanks={"height_m": _UNSET},
    ),
)

_LOGS = (
    Layout("WiGLE", "currentlatitude currentlongitude rssi"),
    Layout("TEMS", "alllatitude alllongitude"),
    Layout("G-MoN Pro", "lat lon rsrprscp"),
    Layout("Tower Collector", "lat lon dbm neighboring", {"level_any": "dbm"}),
    Layout("Network Cell Info", "lat lon signal cellid"),
    # Saved as a layer, its log loses the position columns; as a shapefile, the headers' ends.
    *(
        Layout("G-NetTrack", f"level {header}", {"measured_dbm": "Level"}, ragged=True, sticks=True)
        for header in ("networktech", "networktec", "operatorname")
    ),
    Layout("G-NetTrack", "operatorname networkmode rsrp", ragged=True, sticks=True),
    Layout("Network Survey", "latitude longitude devicetime"),
    Layout("Network Survey", "latitude longitude servingcell"),
    Layout("SigCap", "latitude longitude rsrp sigcapversion"),
    Layout("Nemo export", "physicalcellidentity rsrp"),
    Layout("TTN Mapper", "gatewayid applicationid rssi", lora=True),
    *(
        Layout("LoRa log", f"rssi {header}", lora=True)
        for header in ("spreadingfactor", "sf", "esp", "deveui", "gatewayid", "gwaddr", "lorasnr")
    ),
    Layout(
        "CellMapper",
        "lat lon mcc mnc tac dbm subtype",
        headers="lat,lon,altitude,MCC,MNC,TAC,cell_id,dBm,type,subtype,EARFCN,PCI",
        row=rf"{_N}{_N}{_CELL}\d+\t({_CELL}){{3}}{_N}([a-z]|[2-5]G)",
        columns={"technology": "type"},
    ),
)

GNETTRACK_KML = Layout("G-NetTrack KML", "", sticks=True)
UNKNOWN = Layout("", "")
_BY_KIND = {"sites": _SITES, "log": _LOGS}


def by_headers(kind: str, keys: set[str]) -> Layout:
    """Return the first layout of a kind of table whose headers are all present."""
    known = _BY_KIND.get(kind, ())
    return next((layout for layout in known if keys >= set(layout.signature.split())), UNKNOWN)


def missing_headers(kind: str, cells: list[str]) -> list[str] | None:
    """Return the headers of the source that writes none, if this is one of its rows."""
    row = "".join(" ".join(cell.split()) + "\t" for cell in cells)
    for layout in _BY_KIND.get(kind, ()):
        if layout.row and re.match(layout.row, row, re.IGNORECASE):
            headers = layout.headers.split(",")[: max(len(cells), 10)]
            return headers + [""] * (len(cells) - len(headers))
    return None
