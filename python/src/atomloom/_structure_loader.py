"""A loader for AtomWorks' `PandasDataset`, which reads each row's file with our `parse`."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import usage_error
from ._parse import parse
from ._parse_options import Options, options_of

if TYPE_CHECKING:
    import pandas as pd

ColumnMapping = Mapping[str, str | Sequence[str] | None]


@dataclasses.dataclass(frozen=True)
class StructureLoader:
    """From a row to the input of AtomWorks' pipelines. `create_structure_loader` makes it."""

    column_mapping: ColumnMapping | None = None
    example_id_colname: str = "example_id"
    path_colname: str = "path"
    assembly_id_colname: str | None = "assembly_id"
    altloc_seed_colname: str | None = None
    attrs: Mapping[str, object] | None = None
    base_path: str = ""
    extension: str = ""
    sharding_pattern: str | None = None
    parser_args: object = None

    def _path(self, name: str, info: Mapping[str, Any]) -> Path:
        shards = [name[int(start) : int(end)] for start, end in re.findall(r"(\d+):(\d+)", self.sharding_pattern or "")]
        path = Path(info.get("base_path") or "", *shards, name)
        return path.with_suffix(info["extension"]) if info.get("extension") else path

    def _parse(self, source: Path | bytes, assembly_id: str, altloc_seed: int | None) -> dict[str, Any]:
        # As in AtomWorks, a dictionary changes the rcsb preset, and a ParseConfig stands alone.
        options: Options = {"preset": "rcsb", **options_of(self.parser_args), "build_assembly": [assembly_id]}
        if altloc_seed is not None:
            options |= {"altloc": "random_clash_aware", "altloc_seed": altloc_seed}
        parsed = parse(source, **options)
        # Models that do not hold the same atoms cannot be stacked, so the first stands for them.
        entry = parsed[0] if isinstance(parsed, list) else parsed
        stack = entry["assemblies"][assembly_id]
        facts = {name: entry[name] for name in ("chain_info", "ligand_info", "metadata")}
        return {"atom_array": stack[0], "atom_array_stack": stack, **facts}

    def _map_columns(self, loaded: dict[str, Any], row: Mapping[str, Any]) -> None:
        for name, columns in (self.column_mapping or {}).items():
            if name in loaded:
                raise usage_error("usage/loader", f"column_mapping would replace {name}", "Choose another name.")
            if columns is None:
                loaded[name] = None
                continue
            loaded[name] = row[columns] if isinstance(columns, str) else [row[column] for column in columns]
            for column in [columns] if isinstance(columns, str) else columns:
                loaded["extra_info"].pop(column, None)

    def __call__(self, given: "pd.Series[Any] | tuple[bytes, int, pd.Series[Any] | None]") -> dict[str, Any]:
        import pandas as pd

        series = given[2] if isinstance(given, tuple) else given
        row: dict[Any, Any] = {} if series is None else series.to_dict()
        place = {"base_path": self.base_path, "extension": self.extension}
        info: dict[Any, Any] = {**getattr(series, "attrs", {}), **row}
        info |= {name: value for name, value in place.items() if value} | dict(self.attrs or {})
        assembly_id = row.get(self.assembly_id_colname, "1")
        seed = None if self.altloc_seed_colname is None else row[self.altloc_seed_colname]
        seed = None if seed is None or pd.isna(seed) else int(seed)
        used = (self.example_id_colname, self.path_colname, self.assembly_id_colname, self.altloc_seed_colname, *place)
        loaded = {"assembly_id": assembly_id, "extra_info": {name: info[name] for name in info if name not in used}}
        if isinstance(given, tuple):
            loaded |= self._parse(given[0], str(assembly_id), seed)
        else:
            path = self._path(str(row[self.path_colname]), info)
            loaded |= {"example_id": row[self.example_id_colname], "path": path, "altloc_seed": seed}
            loaded |= self._parse(path, str(assembly_id), seed)
        self._map_columns(loaded, row)
        return loaded


def create_structure_loader(storage: str = "filesystem", **arguments: Any) -> StructureLoader:
    """Takes the place of AtomWorks' function of this name, with the same arguments. The loader can be pickled.

    Args:
        storage: `"filesystem"` for rows that name a file, or `"bytes"` for `(contents, index, row)`.
        arguments: The fields of `StructureLoader`.
    """
    if storage not in ("filesystem", "bytes"):
        raise usage_error("usage/loader", f"there is no storage {storage!r}", "Give 'filesystem' or 'bytes'.")
    return StructureLoader(**arguments)
