"""Results that a user has added to, packed or damaged. None is lost, and none is misread."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import crspec

DATA = Path(__file__).parents[1] / "data"
SMALL = {"grid.cells": 8, "species.proton.bins": 4, "time.snapshots": 10}
KAPPA = "species/proton/kappa"


def annotate(path):
    with h5py.File(path, "r+") as file:
        items = [file]
        file.visititems(lambda _, item: items.append(item))
        for item in items:
            item.attrs.update(note="checked", in_paper=1.5, count=3, pair=[1.0, 2.0], flag=True, name=np.bytes_("a"))
            if isinstance(item, h5py.Group):
                item["mine"] = np.arange(5, dtype="i2")
                item["records"] = np.zeros(2, [("a", "f4"), ("b", "S3")])
                item["words"], item["dangling"] = ["a", "b"], h5py.SoftLink("/nowhere")
                item["outside"], item["loop"] = h5py.ExternalLink("missing.h5", "/"), file
                item.create_dataset("folder/unwritten", (10**6, 10**6), "f8", chunks=(10, 10))
        file.require_group("axes")
        file["species/proton/momentum"].make_scale()
        file[KAPPA].dims[file[KAPPA].ndim - 1].attach_scale(file["species/proton/momentum"])


def pack(path, compression="gzip"):
    """As `h5repack -f SHUF -f GZIP=9 -f FLET` does."""
    with h5py.File(path) as old, h5py.File(packed := path.with_suffix(".packed"), "w") as new:

        def copy(name, item):
            if isinstance(item, h5py.Group):
                new.create_group(name)
            elif item.dtype.kind == "f" and item.size > (1 if compression == "gzip" else 31):
                new.create_dataset(name, data=item[()], compression=compression, shuffle=True, fletcher32=True)
            else:
                new.create_dataset(name, data=item[()], dtype=item.dtype)
            new[name].attrs.update(item.attrs)

        new.attrs.update(old.attrs)
        old.visititems(copy)
    packed.replace(path)


def spoil(path, name=KAPPA):
    with h5py.File(path, "r+") as file:
        file[name][(0,) * file[name].ndim] *= 1.5


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("edit", [annotate, pack])
def test_every_command_takes_the_snapshots_and_leaves_them(tmp_path, command, edit):
    out = tmp_path / "out"
    expected = crspec.run("diffusion", SMALL, out=out).load()
    export = ["export", "out/snapshot_0010.h5", "--to", "csv", "--at", "x=1 pc"]
    exported = command(*export).stdout
    shutil.copytree(out, tmp_path / "plain")
    for path in out.iterdir():
        edit(path)
    before = contents(out)
    assert "warning" not in command("run", "diffusion", "-o", "out", "--resume", set=SMALL).stderr
    assert len(before) == 11 and contents(out) == before
    xr.testing.assert_identical(crspec.open(out), expected)
    assert command(*export).stdout == exported
    assert "left out" not in command("plot", "out", "-o", "out.svg").stderr

    (out / "snapshot_0010.h5").unlink()
    command("run", "diffusion", "-o", "out", "--resume", set=SMALL)
    assert contents(out) == before | {"snapshot_0010.h5": (tmp_path / "plain/snapshot_0010.h5").read_bytes()}


@pytest.mark.parametrize("edit", [annotate, pack])
def test_shards_merge_after_an_edit(tmp_path, command, edit):
    command("table", "turbulent_table", "-o", "whole.h5")
    for index in (1, 2):
        command("table", "turbulent_table", "--shard", f"{index}/2", "-o", f"{index}.h5")
        edit(tmp_path / f"{index}.h5")
    command("merge", "1.h5", "2.h5", "-o", "merged.h5")
    assert (tmp_path / "merged.h5").read_bytes() == (tmp_path / "whole.h5").read_bytes()
    edit(tmp_path / "merged.h5")
    xr.testing.assert_identical(crspec.open(tmp_path / "merged.h5"), crspec.open(tmp_path / "whole.h5"))


@pytest.mark.parametrize("edit", [annotate, pack])
@pytest.mark.parametrize("original", sorted(DATA.glob("*.h5")), ids=lambda path: path.name)
def test_files_of_earlier_releases_take_the_same_edits_and_are_checked(tmp_path, command, original, edit):
    edit(path := Path(shutil.copy(original, tmp_path)))
    xr.testing.assert_identical(crspec.open(path), crspec.open(original))
    command("plot", path, "-o", "figure.svg")
    spoil(path)
    with pytest.raises(crspec.InputError, match="checksum"):
        crspec.open(path).load()


def test_ledger_lines_that_an_earlier_release_lacked_are_zero_in_a_resumed_run(tmp_path, command):
    shutil.copy(DATA / "snapshot_implicit_v1.h5", tmp_path / "snapshot_0001.h5")
    keys = {"grid.cells": 8, "species.proton.bins": 6, "time.light_speed": "c", "time.end": "40 kyr"}
    command("run", "molecular_cloud", "-o", ".", "--resume", set=keys | {"time.snapshots": 2})
    with h5py.File(tmp_path / "snapshot_0001.h5") as file:
        assert "out_escape" not in file["ledger"].attrs
    assert crspec.open(tmp_path)["ledger_out_escape"].values.tolist() == [0, 0]


def test_the_shards_of_an_earlier_release_merge_and_export(tmp_path, command):
    shards = sorted((DATA / "shards_v1").iterdir())
    command("merge", *shards, "-o", "merged.h5")
    kappa = crspec.open(tmp_path / "merged.h5")["proton_kappa"].values
    for index, shard in enumerate(shards):
        with h5py.File(shard) as file:
            assert np.array_equal(kappa.reshape(-1, kappa.shape[-1])[index::2], file[KAPPA])
    assert len(command("export", "merged.h5", "--to", "csv").stdout.splitlines()) > kappa.size


def test_a_file_that_is_mostly_one_value_packs_below_a_byte_for_each(tmp_path, command):
    keys = {"grid.cells": 512, "species.proton.bins": 64, "species.proton.energy_density": "1 eV/cm^3"}
    command(
        "run",
        "diffusion",
        "-o",
        ".",
        set=keys | {"time.end": "0.1 yr", "time.stepping": "explicit", "time.min_steps": 1},
    )
    pack(path := tmp_path / "snapshot_0000.h5")
    assert path.stat().st_size < 6 * 512 * 64
    command("export", path.name, "--to", "csv", "--at", "x=1 pc")


@pytest.mark.skipif("szip" not in h5py.filters.encode, reason="this h5py cannot write SZIP")
def test_a_compression_that_the_engine_lacks_stops_a_resume(tmp_path, command):
    expected = crspec.run("diffusion", SMALL, out=tmp_path).load()
    pack(tmp_path / "snapshot_0010.h5", "szip")
    before = contents(tmp_path)
    refused = command("run", "diffusion", "-o", ".", "--resume", set=SMALL, check=False)
    assert refused.returncode == 1 and "SZIP" in refused.stderr and contents(tmp_path) == before
    xr.testing.assert_identical(crspec.open(tmp_path), expected)


def test_open_checks_what_it_reads(tmp_path):
    result = crspec.run("diffusion", SMALL, out=tmp_path)
    assert result["proton_kappa"][3, 1, 1] > 0
    spoil(tmp_path / "snapshot_0003.h5")
    spoil(tmp_path / "snapshot_0004.h5", "grid/x")
    with h5py.File(tmp_path / "snapshot_0005.h5", "r+") as file:
        file.attrs["time"] *= 2
    with pytest.warns(crspec.CrspecWarning) as caught:
        again = crspec.open(tmp_path)
    assert "dataset grid/x" in str(caught[0].message) and "attribute time" in str(caught[1].message)
    assert again.sizes["time"] == 9 and (again["proton_kappa"][2] > 0).all()
    for opened in (result, again):
        with pytest.raises(crspec.InputError, match=f"snapshot_0003.h5.*{KAPPA}"):
            opened["proton_kappa"][3, 1, 1].load()


def test_a_sweep_sets_aside_what_it_cannot_verify_and_says_so(tmp_path):
    def sweep():
        with ThreadPoolExecutor(1) as pool:
            return crspec.sweep("diffusion", {"grid.cells": [8]}, tmp_path, set=SMALL, executor=pool).load()

    expected, whole = sweep(), contents(tmp_path)
    for path in tmp_path.glob("*/*.h5"):
        spoil(path)
    (tmp_path / "sweep.json").write_text(json.dumps(json.loads(whole["sweep.json"]) | {"note": "mine"}))
    before = contents(tmp_path)
    with pytest.warns(crspec.CrspecWarning, match="It is kept as") as caught:
        xr.testing.assert_identical(sweep(), expected)
    assert len(caught) == 12 and contents(tmp_path) == whole | {f"{name}.aside": before[name] for name in before}

    (tmp_path / "sweep.json").write_text('{"format_version": 2}')
    before = contents(tmp_path)
    with pytest.raises(crspec.InputError, match="later release"):
        sweep()
    assert contents(tmp_path) == before


def test_a_checkpoint_with_a_note_is_used_and_kept(tmp_path):
    crspec.run("diffusion", SMALL, out=tmp_path)
    (tmp_path / "snapshot_0010.h5").unlink()
    annotate(checkpoint := Path(shutil.copy(tmp_path / "snapshot_0009.h5", tmp_path / "checkpoint.h5")))
    noted = checkpoint.read_bytes()
    with pytest.warns(crspec.CrspecWarning, match="checkpoint.h5 is not as crspec wrote it"):
        crspec.run("diffusion", SMALL, out=tmp_path, resume=True)
    assert (tmp_path / "checkpoint.h5.aside").read_bytes() == noted and not checkpoint.exists()


def test_a_table_replaces_no_file_that_appears_while_it_is_computed(tmp_path):
    class Rival(ThreadPoolExecutor):
        def submit(self, *arguments):
            (tmp_path / "table.h5").write_text("another job's")
            return super().submit(*arguments)

    with Rival(1) as pool, pytest.raises(crspec.RunError, match="table.h5.aside"):
        crspec.table("turbulent_table", out=tmp_path / "table.h5", executor=pool, shards=1)
    assert (tmp_path / "table.h5").read_text() == "another job's"
    xr.testing.assert_identical(crspec.open(tmp_path / "table.h5.aside"), crspec.table("turbulent_table"))


def test_writes_to_an_opened_dataset_stay_in_it_and_spare_the_files(tmp_path):
    def write(result):
        result["proton_kappa"][1, 2] = -1
        result["proton_flux"].values[3] = 7
        result["proton_energy_density"] *= 2
        result["proton_streaming_speed"].loc[{"x": result["x"][4]}] = 5
        result["step"].data[0] = 9
        return result

    opened, before = crspec.run("diffusion", SMALL, out=tmp_path), contents(tmp_path)
    copy, expected = opened.copy(deep=True), crspec.run("diffusion", SMALL)
    write(opened)
    xr.testing.assert_identical(copy, expected)
    xr.testing.assert_identical(opened, write(expected))
    assert contents(tmp_path) == before
