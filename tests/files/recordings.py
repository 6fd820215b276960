"""One recording, saved by each format's own library."""

import h5py
import numpy as np
import pyuff
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

RATE = 25_600
SINE = np.sqrt(2) * np.sin(2 * np.pi * np.arange(200) / 20)  # Its RMS is 1.
CHANNELS = {"drive": SINE, "fan": 2 * SINE}


def uff_record(name, samples, **changes):
    fields = {"func_type": 1, "ord_data_type": 4, "abscissa_spacing": 1, "binary": 0}
    nodes = {"rsp_node": 1, "rsp_dir": 3, "ref_node": 0, "ref_dir": 0, "orddenom_spec_data_type": 0}
    axes = {"abscissa_spec_data_type": 17, "ordinate_spec_data_type": 12}
    values = {"id1": name, "data": samples, "x": np.arange(len(samples)) / RATE}
    return {"type": 58, "ordinate_axis_units_lab": "g"} | fields | nodes | axes | values | changes


def save_uff(path, **changes):
    for name, samples in CHANNELS.items():
        pyuff.UFF(str(path)).write_sets(uff_record(name, samples, **changes), mode="add")


def save_tdms(path):
    about = {"wf_increment": 1 / RATE, "unit_string": "g"}
    with TdmsWriter(path) as file:
        for half in (slice(100), slice(100, None)):
            file.write_segment(
                [ChannelObject("bench", name, x[half], about) for name, x in CHANNELS.items()]
            )


def save_csv(path):
    table = np.column_stack([np.arange(200) / RATE, *CHANNELS.values()])
    np.savetxt(path, table, "%.9f", ",", header="time,drive,fan", comments="")


def save_hdf5(path):
    """As MATLAB lays out `-v7.3`: a struct array `Y`, whose fields point into `#refs#`."""

    def put(group, name, value):
        is_text = isinstance(value, str)
        array = np.array([list(map(ord, value))], "u2").T if is_text else np.atleast_2d(value)
        group[name] = array
        group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        return group[name].ref

    with h5py.File(path, "w", userblock_size=512) as file:
        put(file, "fs", float(RATE))
        refs, struct = file.create_group("#refs#"), file.create_group("Y")
        for field, values in {"Name": CHANNELS.keys(), "Data": CHANNELS.values()}.items():
            places = [[put(refs, f"{field}{n}", value)] for n, value in enumerate(values)]
            struct.create_dataset(field, data=places, dtype=h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "hdf5.mat": save_hdf5,
    "a.npy": lambda path: np.save(
        path, np.rec.fromarrays([np.arange(200) / RATE, *CHANNELS.values()], names="t,drive,fan")
    ),
    "a.csv.gz": save_csv,
    "a.mat": lambda path: savemat(path, CHANNELS | {"Fs": RATE, "rpm": 1797, "unit": "g"}),
    "packed.mat": lambda path: savemat(path, CHANNELS | {"dt": 1 / RATE}, do_compression=True),
    "old.mat": lambda path: savemat(path, CHANNELS | {"t": np.arange(200) / RATE}, format="4"),
    "struct.mat": lambda path: savemat(
        path,
        {
            "rig": {
                "sr": RATE,
                "rate": 25,
                "Y": [{"Name": n, "Data": x} for n, x in CHANNELS.items()],
            }
        },
    ),
    "a.tdms": save_tdms,
    "a.uff": save_uff,
    "binary.unv": lambda path: save_uff(path, binary=1),
    "a.csv": save_csv,
    "a.wav": lambda path: wavfile.write(path, RATE, np.column_stack(list(CHANNELS.values()))),
}
