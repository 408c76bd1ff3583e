"""Formats that are not read here, each with its name and the way to convert it."""

import re

from mrfviz.model.checks import ModelError

_SAVE = 'numpy.save("costs.npy", {})'
_MATLAB = "a MATLAB file. Convert it with " + _SAVE.format('scipy.io.loadmat(path)["name"]')
_HDF5 = (
    "an HDF5 file. Convert an array in it with "
    + _SAVE.format('h5py.File(path)["name"]')
    + ", or an OpenGM model with OpenGM's opengm2uai"
)
_NETWORK = "Convert it to UAI, for example with pgmpy's UAIWriter"
_TOULBAR = "Convert it to UAI, or build it with Model.with_factors from its scopes and tables"
_SHEET = "Save the sheet as .xlsx or CSV"
_PICKLE = "a pickle, which could run code and is never opened. Save the array with numpy.save"
_R = "R's own format. Save the table with write.csv"
_COLUMNS = "a Parquet or Arrow table. Save it with pandas' to_csv"
_MEDICAL = "a medical image. Convert it to NIfTI, or save it as .npy"
_PHOTO = "Save it as PNG or JPEG"

_BY_SUFFIX = {
    (".evid",): "UAI evidence, not a model. Give the .uai file, and this one as --evidence",
    (".map", ".mpe", ".mar", ".pr", ".mmap", ".query", ".sol"): (
        "a solver's result or query, not a model. Give the .uai file that it belongs to"
    ),
    (".wcsp", ".cfn"): f"a toulbar2 cost function network. {_TOULBAR}",
    (".cnf", ".wcnf", ".opb", ".wbo"): f"a SAT or pseudo-Boolean formula. {_TOULBAR}",
    (".qpbo", ".qubo"): "a quadratic binary problem. Build it with Model.with_factors",
    (".fg",): f"a libDAI factor graph. {_TOULBAR}",
    (".bif", ".xmlbif", ".net", ".dsc", ".xdsl", ".erg"): f"a Bayesian network. {_NETWORK}",
    (".lp", ".mps"): "a linear program, not a labeling problem. Give its costs and edges instead",
    (".max", ".dimacs", ".bbk"): "a max-flow graph, not a labeling problem. Give costs and edges",
    (".mtx",): "a Matrix Market file. Convert it with " + _SAVE.format("scipy.io.mmread(path)"),
    (".mat",): _MATLAB,
    (".h5", ".hdf5", ".hdf", ".he5", ".gm"): _HDF5,
    (".nc",): "a NetCDF file. Convert it with " + _SAVE.format("xarray.open_dataarray(path)"),
    (".nii",): "a medical image, not costs. Use mrfviz segment, restore or refine on it",
    (".nrrd", ".mha", ".dcm"): _MEDICAL,
    (".pkl", ".pickle", ".joblib", ".pt", ".pth"): _PICKLE,
    (".rds", ".rdata", ".rda"): _R,
    (".parquet", ".feather", ".arrow"): _COLUMNS,
    (".xlsb", ".ods", ".numbers"): f"a spreadsheet that is not .xlsx. {_SHEET}",
    (".zip", ".tar", ".tgz", ".7z", ".rar", ".zst"): "an archive. Unpack it first",
}
_BY_CONTENT = {
    rb"MATLAB \d": _MATLAB,
    rb"\x89HDF": _HDF5,
    rb"%%MatrixMarket": _BY_SUFFIX[(".mtx",)],
    rb"(c\b[^\n]*\n)*p (w?cnf|max|qubo) ": f"a DIMACS file. {_TOULBAR}",
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"PAR1|ARROW1": _COLUMNS,
    rb"\xd0\xcf\x11\xe0": f"an old or password-protected Office file. {_SHEET}",
    rb"(?s)NRRD000|ObjectType = Image|.{128}DICM|.{344}ni1\0": _MEDICAL,
    rb"(?s).{344}n\+1\0": "a NIfTI volume, which only segment, restore and refine take",
    rb"%PDF": "a PDF. Save a picture in it as PNG, or a table as CSV",
    rb"(?s)....ftyp(hei|mif1|avif)": f"a HEIC or AVIF photograph. {_PHOTO}",
    rb"v/1\x01": "an OpenEXR image. Save it as a TIFF or a PFM",
    rb"\0\0\0\x0c(jP|JXL)": f"a JPEG 2000 or JPEG XL image. {_PHOTO}",
}


def refuse_by_suffix(suffix: str) -> None:
    for suffixes, kind in _BY_SUFFIX.items():
        if suffix in suffixes:
            raise ModelError(f"it is {kind}.")


def refuse_by_content(data: bytes) -> None:
    for pattern, kind in _BY_CONTENT.items():
        if re.match(pattern, data[:4096]):
            raise ModelError(f"it is {kind}.")
