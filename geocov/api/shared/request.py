"""The steps with which every evaluating command begins: settings, calibration and sites."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import shapely

from geocov.api.shared.options import Call, Options, TableOptions, TableSource, settings_from
from geocov.api.shared.provenance import Provenance
from geocov.api.shared.region import streets_round
from geocov.api.shared.terrain import joined_records
from geocov.city.extract import ATTRIBUTION
from geocov.engine.grid import projected_crs
from geocov.errors import InputError
from geocov.models import lora
from geocov.notes import Weight
from geocov.progress import Progress
from geocov.radio import budget
from geocov.radio.parameters import as_written, with_values
from geocov.radio.placement import Patterns
from geocov.radio.sets import model_set
from geocov.read import off_map
from geocov.read.area import Area, read_area
from geocov.read.pattern_formats import pattern_files
from geocov.read.patterns import read_pattern
from geocov.read.sites import open_sites, read_sites
from geocov.read.tables.table import Table
from geocov.settings import THRESHOLDS_DBM, LossFunction, site_defaults

if TYPE_CHECKING:
    from geocov.drive.calibration import Calibrator


_STREET_BY_PARAMETERS = (
    "The model is 'street' and not the default 'urban', because only 'street' is given parameters. "
    "Choose one with --model."
)


class Request(Call):
    """What a command was asked for. These checks are cheap, so they come before the map.

    Attributes:
        given: The names of the settings that the user chose.
        defaulted: For each column of the site tables, the ids of the rows that got its default.
        power_per_element: Whether the sites' powers, with a calibration's offsets, are those of
            one resource element instead of the whole carrier.
        terrain: What a result's JSON file says of it, once a city stands on one.
    """

    def __init__(self, options: Options) -> None:
        super().__init__(options, settings_from(options), Provenance(options.get("progress")))
        self.notes = self.provenance.notes
        self.defaulted: dict[str, set[str]] = defaultdict(set)
        self.calibrator: Calibrator | None = None
        self.given, self.power_per_element = set(self.settings.model_fields_set), False
        self._carriers: set[tuple[str, float]] = set()  # Each technology and bandwidth read so far.
        self._patterns: dict[str, Any] = {}
        self.terrain: dict[str, Any] | None = None
        self.out_of_range_share = 0.0  # See `caveats.note_validity`.
        tuned = self.settings.parameters
        if (calibration := options.get("calibration")) is not None:
            self._calibrate(Path(calibration))
        elif "model" not in self.given and "street" in tuned and "urban" not in tuned:
            # It was the default when such settings were written.
            self.settings = self.settings.model_copy(update={"model": "street"})
            self.notes.add(_STREET_BY_PARAMETERS)
        self.show(self.settings.level)
        self.reading = TableOptions.of(options, self.settings)
        self.provenance.add_input(options.get("config"))
        for model in (self.settings.model, *self.settings.parameters):
            self.parameters(model)

    def show(self, level: str) -> None:
        """Choose the level, and with it the threshold unless the user gave one."""
        usual_dbm = THRESHOLDS_DBM[level]
        if {technology for technology, _ in self._carriers} == {"LoRa"}:
            noise_dbm = budget.noise_dbm(*max(self._carriers), self.settings)
            usual_dbm = float(math.ceil(noise_dbm + lora.LEAST_SNR_DB))
        usual = {} if "threshold_dbm" in self.given else {"threshold_dbm": usual_dbm}
        self.settings = self.settings.model_copy(update={"level": level} | usual)
        if self.calibrator is not None and self.calibrator.record.format_version == 1:
            # Its offsets lead to whatever its log held, and it does not say what that was.
            self.power_per_element = level == "rsrp"

    def expect(self, carriers: Iterable[tuple[str, float]]) -> None:
        """Suit the threshold to some more technologies, each with its bandwidth or NaN."""
        self._carriers |= {(t, budget.bandwidth_of(t, mhz, self.settings)) for t, mhz in carriers}
        self.show(self.settings.level)

    def parameters(self, model: str | LossFunction, *, calibrated: bool = True) -> Any:
        """Return a model set's parameters with the calibration's values, then the user's."""
        chosen = model_set(model)
        values = self.settings.parameters.get(chosen.name, {})
        if calibrated and self.calibrator is not None and model == self.settings.model:
            values = self.calibrator.record.parameters | values
        return with_values(chosen.defaults, values, chosen.name)

    def check_mapping(self, workers: int | None = None) -> None:
        """Refuse a bad CRS or number of workers before a command that writes layers gets going."""
        if self.settings.crs is not None:
            projected_crs(self.settings.crs)
        if workers is not None and workers < 1:
            raise InputError(f"--workers must be 1 or more, not {workers}.")

    def read_area(self, area: Area | None) -> shapely.Geometry | None:
        """Read the polygon that the figures are limited to, if there is one, and note its hash."""
        outline = None if area is None else read_area(area)
        self.provenance.add_input(area)
        return outline

    def read_sites(self, source: TableSource, given: Mapping[str, Any] = {}) -> gpd.GeoDataFrame:
        """Read a table of sites for one map."""
        return self.sites_in(self.open_sites(source, limited=True), given)

    def open_sites(self, source: TableSource, *, limited: bool, whole: bool = False) -> Table:
        """Open a site table, without the sites that are skipped, and note its hash."""
        columns, crs, encoding, skip = self.reading
        table = open_sites(
            source, columns=columns, encoding=encoding, whole=whole, skip_bad_rows=skip
        )
        if skipping := self.settings.skip_off_map:
            table = off_map.on_the_map(
                table, crs, self._map_round, self.settings.radius_m, self.notes
            )
        if limited:
            off_map.check_count(len(table), table.name, skipped=skipping)
        self.provenance.add_input(source)
        return table

    def sites_in(self, table: Table, given: Mapping[str, Any] = {}) -> gpd.GeoDataFrame:
        """Read an open table's sites, noting how, and the hashes of their patterns."""
        sites = read_sites(
            table,
            crs=self.reading.crs,
            given=given,
            defaults=site_defaults(self.settings),
            first_beams=self.calibrator is not None and self.calibrator.record.format_version == 1,
            bandwidth_mhz=self.settings.bandwidth_mhz,
        )
        self.provenance.add_reading(sites)
        self.expect(zip(sites["technology"], sites["bandwidth_mhz"], strict=True))
        for name, rows in table.defaulted.items():
            self.defaulted[name].update(sites["id"][rows])
        for file in sorted({f for p in set(sites["pattern"]) - {""} for f in pattern_files(p)}):
            self.provenance.add_input(file)
        return sites

    def patterns_of(self, table: pd.DataFrame) -> Patterns:
        """Return the patterns that some sites name. Each file is read once."""
        for path in set(table["pattern"]) - {"", *self._patterns}:
            pattern = read_pattern(path)
            self._patterns[path] = pattern.horizontal_db, pattern.vertical_db
        return {path: self._patterns[path] for path in sorted(set(table["pattern"]) - {""})}

    def apart(self, sites: pd.DataFrame, progress: Progress | None) -> "Request":
        """Return a copy for some of the sites, which needs no file and keeps its own notes."""
        own, ids = copy(self), set(sites["id"])
        own.options, own.provenance, own.terrain = {}, Provenance(progress), None
        own.notes, own._patterns = own.provenance.notes, dict(self.patterns_of(sites))
        own.defaulted = defaultdict(set, {name: ids & v for name, v in self.defaulted.items()})
        return own

    def causes(self) -> list[object]:
        """Return all that the results of a copy that is `apart` depend on."""
        fitted = self.calibrator and (repr(self.calibrator.record), self.calibrator.knots)
        stated = sorted(self.given), sorted(self.defaulted["height_m"]), self.power_per_element
        return [repr(self.settings), fitted, stated, self._patterns]

    def add_terrain(self, record: dict[str, Any] | None) -> None:
        """Record the terrain of a city, beside that of any other district."""
        if record is not None:
            self.terrain = joined_records(self.terrain or record, record)

    @property
    def credits(self) -> list[str]:
        """Whom the results credit beside OpenStreetMap."""
        return list(self.terrain["credits"]) if self.terrain else []

    def described(self) -> dict[str, Any]:
        """Return the settings, inputs and notes as they are written to a result's JSON file."""
        name = model_set(self.settings.model).name
        parameters = as_written(self.parameters(self.settings.model))
        named = self.settings.model_copy(update={"model": name})
        settings = named.model_dump(mode="json", exclude_none=True)
        notes = self.provenance.shareable_notes()
        if self.calibrator is not None:
            settings |= {"calibrated": True, "correction": not self.calibrator.knots.empty}
        return {
            "attribution": "; ".join([ATTRIBUTION, *self.credits]),
            "settings": settings | {"parameters": {name: parameters}},
            "terrain": self.terrain,
            "out_of_range_share": self.out_of_range_share,
            "inputs": self.provenance.inputs,
            "tables": self.provenance.tables,
            "warnings": list(map(str, notes)),
            "for_the_record": notes.of_weight(Weight.RECORD),
            "timings_s": self.provenance.timings_s,
        }

    def _map_round(self, around: pd.DataFrame | None) -> off_map.Streets:
        # The command opens its map afterwards, from the cache, with its terrain and its notes.
        options: Options = {**self.options, "terrain": None}
        call = Call(options, self.settings, Provenance(self.provenance.progress))
        return streets_round(call, around)

    def _calibrate(self, folder: Path) -> None:
        # Imported late, as most commands do without.
        from geocov.api.shared.calibration import check_settings, load_calibrator

        correction = self.options.get("correction")
        self.calibrator = load_calibrator(
            folder, self.provenance, correction=correction is None or correction
        )
        self.settings = settings_from(self.options, self.calibrator.record.settings.model_dump())
        self.power_per_element = self.calibrator.record.power_per_element
        check_settings(self.calibrator.record, self.settings, self.provenance)
