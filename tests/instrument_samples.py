"""Small files in instruments' formats, packed byte by byte from the formats' descriptions."""

import base64
import io
import struct
import zlib

import numpy as np

# Multiples of 1/64 below 100, which every encoding holds exactly.
X = np.random.default_rng(5).integers(-600, 6000, (6, 12)) / 64
x_axis = np.linspace(1800, 700, 12)


def placed(size, *fields, order="<"):
    """Return `size` bytes with each (offset, layout, values...) in its place."""
    raw = bytearray(size)
    for at, layout, *values in fields:
        struct.pack_into(order + layout, raw, at, *values)
    return bytes(raw)


def spc(X=X, kind="f4", order="<", axis=None, own_axes=None, directory=False, planes=0):
    flags = (kind == "i2") | 4 * (len(X) > 1) | 128 * (axis is not None) | 192 * bool(own_axes)
    body = b"" if axis is None else np.array(axis, order + "f4").tobytes()
    entries = b""
    for index, row in enumerate(X):
        exponent = -128 if kind == "f4" else 8 + index % 2
        values = row if kind == "f4" else row * 2.0 ** (8 * int(kind[1]) - exponent)
        # Only a file of several subfiles uses their exponents.
        own = exponent if len(X) > 1 else 3
        times = (4, "ff", 5, 7.5) if index == 0 else (4, "ff", 0, 0)
        sub = placed(32, (1, "b", own), times, (16, "I", len(row)), (24, "f", 1), order=order)
        sub += np.array(own_axes[index] if own_axes else [], order + "f4").tobytes()
        sub += values.astype(order + kind).tobytes()
        body += b"gap!" * directory
        entries += struct.pack(order + "IIf", 512 + len(body), len(sub), 0)
        body += sub
    n_points = (512 + len(body)) * directory if own_axes else len(X[0])
    body += entries * directory
    log = b"SCANS = 16\r\nDET=MCT\r\n\0"
    header = placed(
        512,
        (0, "BBBbIddI", flags, 0x4B + (order == ">"), 0, -128 if kind == "f4" else 8, n_points,
         1800, 700, len(X)),
        (28, "3B", 1, 2, 4),
        (32, "I", 2021 << 20 | 3 << 16 | 14 << 11 | 15 << 6 | 9),
        (88, "130s", b"Film"),
        (248, "I", 512 + len(body)),
        (316, "If", planes, 10),
        order=order,
    )  # fmt: skip
    return header + body + placed(64, (0, "3I", 64 + len(log), 4096, 64), order=order) + log


def old_spc(X=X):
    raw = placed(224, (0, "BBh3fBB", 4 * (len(X) > 1), 0x4D, 8, X.shape[1], 1800, 700, 1, 2))
    for row in X:
        raw += placed(32, (1, "b", 8))
        raw += b"".join(struct.pack("<hH", *divmod(int(value * 2**24), 65536)) for value in row)
    return raw


def _opus_parameters(**values):
    raw = b""
    for key, value in values.items():
        kind = [int, float, str].index(type(value))
        data = struct.pack(["<i", "<d", "12s"][kind], value.encode() if kind == 2 else value)
        raw += struct.pack("<4shh", key.encode(), kind, len(data) // 2) + data
    return raw + b"END\0\0\0\0\0"


def opus(blocks=((0x407, X[1]), (0x40B, X[2]), (0x100F, X[0])), scale=1.0, dtype="<f4"):
    """Each block is its type and its values. A matrix is a series."""
    parts = [(0xA0, _opus_parameters(SNM="Film")), (0x30, _opus_parameters(RES=4.0, NSS=32))]
    for kind, values in blocks:
        stored = (values / scale).astype(dtype)
        data = b"compact header.." * (kind >> 19 & 7 == 4) + stored.tobytes()
        if values.ndim == 2:
            data = struct.pack("<6i", 0, len(values), 24, stored[0].nbytes, 152, 0)
            data += b"".join(row.tobytes() + placed(152, (104, "d", scale)) for row in stored)
            parts.append((0x30, _opus_parameters(NPX=3, NPY=2)))
        status = _opus_parameters(
            DPF=1 + (dtype == "<i4"), NPT=values.shape[-1], FXV=1800.0, LXV=700.0, CSF=scale,
            MXY=float(values.max()), MNY=float(values.min()), DXU="WN", DAT="14/03/2021",
            TIM="15:09:26.5",
        )  # fmt: skip
        parts += [(kind, data), (kind | 0x10, status)]
    directory, body = struct.pack("<3I", 0x3400, 120, 24), b""
    for kind, data in parts:
        directory += struct.pack("<3I", kind, len(data) // 4, 504 + len(body))
        body += data
    header = b"\n\n\xfe\xfe" + struct.pack("<d3I", 920622, 24, 40, len(parts) + 1)
    return header + directory.ljust(480, b"\0") + body


def wdf(visits=range(6), flags=0, collected=6):
    """A map of 2 rows and 3 columns, whose points were measured in the order of `visits`."""

    def block(name, content):
        return struct.pack("<4sIQ", name, 0, 16 + len(content)) + content

    visits = np.array(visits)
    origins = struct.pack("<I", 2)
    for kind, label, values in (
        (3, b"X", 10 + 2.0 * (visits % 3)),
        (4, b"Y", -0.5 * (visits // 3)),
    ):
        origins += struct.pack("<II16s", kind | 1 << 31, 5, label) + values.astype("<f8").tobytes()
    header = placed(
        512,
        (0, "4sIQ", b"WDF1", 1, 512),
        (60, "IQQ4I24s", 12, 6, collected, 3, 1, 12, 2, b"WiRE"),
        (132, "I", 3),
        (152, "If", 6, 1e7 / 785),
        (240, "160s", b"Film"),
    )
    return (
        header
        + block(b"DATA", X[visits].astype("<f4").tobytes())
        + block(b"XLST", struct.pack("<II", 1, 1) + x_axis.astype("<f4").tobytes())
        + block(b"ORGN", origins)
        + block(b"WMAP", struct.pack("<II6f4I", flags, 0, 10, 0, 0, 2, -0.5, 1, 3, 2, 1, 0))
    )


def omnic(X=X, lasts=(700,) * 6):
    parts = []
    for index, row in enumerate(X):
        parts.append((2, placed(140, (4, "3I2f", len(row), 1, 17, 1800, lasts[index]))))
        parts.append((3, row.astype("<f4").tobytes()))
        if len(X) > 1:
            parts.append((107, struct.pack("<256sI", b"Film %d" % index, 86400 * (index + 1))))
    if len(X) == 1:
        parts.append((102, np.arange(20, dtype="<f4").tobytes()))
    raw = placed(
        304, (0, "30s", b"Spectral Data File\r\n"), (30, "9s", b"Film"), (294, "H", len(parts))
    )
    at = 304 + 16 * len(parts)
    for key, data in parts:
        raw += struct.pack("<HII6x", key, at, len(data))
        at += len(data)
    return raw + b"".join(data for _, data in parts)


def perkin_elmer():
    members = {
        35698: struct.pack("<Hdd", 29981, 1800, 700),
        35701: struct.pack("<HI", 29995, 12),
        35703: struct.pack("<HH4s", 29987, 4, b"cm-1"),
        35704: struct.pack("<HH2s", 29987, 2, b"%T"),
        35708: struct.pack("<HI", 29974, 96) + X[0].astype("<f8").tobytes(),
    }
    body = b"".join(struct.pack("<Hi", key, len(data)) + data for key, data in members.items())
    return (
        struct.pack("<4s40sHi", b"PEPE", b"2D constant interval DataSet file", 120, len(body))
        + body
    )


def asd(version=b"as7", dtype="<f8"):
    kind = 2 * (dtype == "<f8")
    raw = placed(484, (0, "3s", version), (186, "B", 1), (191, "ffB", 350, 2, kind), (204, "H", 12))
    raw += X[0].astype(dtype).tobytes()
    if version != b"ASD":
        raw += struct.pack("<h16xH5s", -1, 5, b"panel") + X[1].astype(dtype).tobytes()
    return raw


def envi(cube, interleave="bip", dtype="<f4", offset=0, more=""):
    """Return the header and the data."""
    code = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12, "u4": 13}[dtype[1:]]
    wavelengths = ", ".join(str(400 + 2 * k) for k in range(cube.shape[2]))
    header = (
        f"ENVI\r\ndescription = {{A = b,\r\n 5 \xb5m}}\r\n; a comment\r\n"
        f"Samples = {cube.shape[1]}\r\n"
        f"lines   = {cube.shape[0]}\r\nbands = {cube.shape[2]}\r\nheader offset = {offset}\r\n"
        f"data type = {code}\r\ninterleave = {interleave.upper()}\r\n"
        f"byte order = {int(dtype[0] == '>')}\r\nwavelength units = Nanometers\r\n"
        f"wavelength = {{\r\n{wavelengths}\r\n}}\r\n{more}"
    )
    axes = {"bip": (0, 1, 2), "bil": (0, 2, 1), "bsq": (2, 0, 1)}[interleave]
    return header.encode("latin-1"), bytes(offset) + cube.transpose(axes).astype(dtype).tobytes()


def term(accession, value="", more=""):
    return f'<cvParam accession="{accession}" value="{value}" {more}/>'


def _mass_xml(spectra, content=""):
    return (
        '<?xml version="1.0"?><mzML xmlns="http://psi.hupo.org/ms/mzml">'
        f"<fileDescription><fileContent>{content}</fileContent></fileDescription>"
        f'<referenceableParamGroup id="mz">{term("MS:1000514")}{term("MS:1000523")}'
        f'</referenceableParamGroup><referenceableParamGroup id="counts">{term("MS:1000515")}'
        f"{term('MS:1000521')}</referenceableParamGroup>"
        f"<run><spectrumList>{''.join(spectra)}</spectrumList></run></mzML>"
    ).encode()


def _array(group, content):
    return (
        f'<binaryDataArray><referenceableParamGroupRef ref="{group}"/>{content}</binaryDataArray>'
    )


def mzml(scans=tuple((1, x_axis[::-1], row) for row in X), zipped=True, centroided=False):
    """Each scan is its MS level, its m/z values and its intensities."""
    spectra = []
    for index, (level, mz, counts) in enumerate(scans):
        arrays = ""
        for group, raw in (("mz", np.array(mz, "<f8")), ("counts", np.array(counts, "<f4"))):
            text = base64.b64encode(zlib.compress(raw) if zipped else raw).decode()
            arrays += _array(group, f"{term('MS:1000574') * zipped}<binary>{text}</binary>")
        time = term("MS:1000016", index / 2, 'unitAccession="UO:0000031"')
        spectra.append(
            f'<spectrum id="scan={index + 1}" defaultArrayLength="{len(mz)}">'
            f"{term('MS:1000511', level)}{term('MS:1000127') * centroided}"
            f"<scanList><scan>{time}</scan></scanList>{arrays}</spectrum>"
        )
    return _mass_xml(spectra)


def imzml(visits=range(6)):
    """Return the XML and the .ibd of an image of 2 rows and 3 columns."""
    data, spectra = bytes(range(16)) + x_axis[::-1].astype("<f8").tobytes(), []
    for pixel in visits:
        arrays = "".join(
            _array(
                group, term("IMS:1000102", at) + term("IMS:1000103", 12) + term("IMS:1000104", n)
            )
            for group, at, n in (("mz", 16, 96), ("counts", len(data), 48))
        )
        place = term("IMS:1000050", pixel % 3 + 1) + term("IMS:1000051", pixel // 3 + 1)
        spectra.append(f"<spectrum><scanList><scan>{place}</scan></scanList>{arrays}</spectrum>")
        data += X[pixel].astype("<f4").tobytes()
    return _mass_xml(spectra, term("IMS:1000080", bytes(range(16)).hex())), data


def old_perkin_elmer(line_end="\r\n"):
    values = np.rint(X[0] * 64).astype("<i4")
    lines = ["PE IR       Subtech     SPECTRUM    BINARY      PEDS        1.60", "  -1", "A.SP"]
    lines += ["99/06/24", "17:01:29.00", "#HDR", "#GR", "CM-1", "%T", 1 / 64, 0, 1800, -100, 12, 8]
    lines += [X[0].max(), X[0].min(), "#DATA", ""]
    return line_end.join(map(str, lines)).encode() + values.tobytes()


def compound(streams):
    """Return a compound document of small streams. Names such as "a/b" make a storage."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    small, links, entries = b"", [], [["Root Entry", 5, free, free, 0, 0]]

    def add(parent, *entry):
        # Each entry of a storage is the right sibling of the one that was added after it.
        entries.append([entry[0], entry[1], entries[parent][3], free, *entry[2:]])
        entries[parent][3] = len(entries) - 1
        return len(entries) - 1

    def chain(first, count):
        return [*range(first + 1, first + count), end]

    for path, content in streams.items():
        storage, _, name = path.rpartition("/")
        add(add(0, storage, 1, 0, 0) if storage else 0, name, 2, len(links), len(content))
        links += chain(len(links), -(-len(content) // 64))
        small += content + bytes(-len(content) % 64)
    entries[0][4:] = 1, len(small)
    directory = b"".join(
        placed(
            128,
            (0, "64sHBx3I", name.encode("utf-16-le"), 2 * len(name) + 2, kind, free, right, child),
            (116, "II", start, size),
        )
        for name, kind, right, child, start, size in entries
    )
    table, starts, body = [0xFFFFFFFD], [], b""
    for part in (small, directory, np.array(links, "<u4").tobytes()):
        starts.append(len(table))
        table += chain(len(table), -(-len(part) // 512))
        body += part + bytes(-len(part) % 512)
    header = placed(
        76,
        (0, "8s16x5H", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6),
        (44, "2I4x4I", 1, starts[1], 4096, starts[2], len(table) - starts[2], end),
    )
    lists = np.array([0, *[free] * 108, *table, *[free] * (128 - len(table))], "<u4")
    return header + lists.tobytes() + body


def jasco(flat=False, n_spectra=1, uneven=None):
    """Circular dichroism and absorbance or, in a series, the first of them."""
    n_quantities = 2 if n_spectra == 1 else 1
    grid = struct.pack("<I3d4I", 12, 1800, 700, -100, 0x10000103, 0x1001, 3, 0)
    values = X[: n_quantities * n_spectra].astype("<f4").tobytes()
    if flat:
        fields = (0, "16s", b"L~S \0\0\0\0SPECMAN"), (0x84, "44s", grid), (0x180, "4s", b"Film")
        return placed(0x740, *fields, (0xC8, "Q", len(values))) + values
    streams = {
        "DataInfo": struct.pack("<5I", 3, n_spectra, 0, n_quantities, 1) + grid,
        "SampleInfo": struct.pack("<II10sI", 1, 10, "Film".encode("utf-16-le"), 0),
        "Y-Data": values,
    }
    return compound(
        streams | ({} if uneven is None else {"X-Data": uneven.astype("<f4").tobytes()})
    )


def agilent_document():
    """Channels from 700 to 1800, for pixels of 5.5 micrometres."""
    axis = struct.pack("<8x4s12x4s12xd4xi4xi", b"Data", b"1.00", 100, 7, 12)
    size = struct.pack("<14s36x4s12xd", b"FPA Pixel Size", b"1.00", 5.5)
    return compound({"Spectra/1": axis + size, "StingrayViewParms/1.0": b"1"})


def agilent_tile(cube):
    head = placed(1020, (24, "2H", cube.shape[1], cube.shape[0]))
    return head + cube.transpose(2, 0, 1).astype("<f4").tobytes()


FAT = [3.1, 0, 2.5, 4, 5, 6]


def foss(deleted=()):
    """A .cal file whose axis has two segments."""
    raw = placed(
        896,
        (0, "5H", 2, 6 - len(deleted), len(deleted), 12, 2),
        (160, "3H", 2, 4, 8),
        (202, "H2f20x2f", 1, 400, 1100, 2, 4),
        (384, "16s16s", b"Fat", b"Water"),
    )
    for at, values in enumerate(X):
        names = (0, "13sH?", b"00%d" % at, at, at in deleted)
        raw += placed(512, names, (256, "12f", *values), (384, "2f", FAT[at], 10 + at))
    return raw + bytes(16 * 6)


def witec(by_rows=False, valid=(True, True), captions=("Scan",)):
    """Maps of 2 rows and 3 columns, on a linear axis from 540 nm, excited at 532 nm."""

    def tag(name, value, at):
        start = at + 24 + len(name)
        if isinstance(value, dict):
            kind, content = 0, b""
            for child in value.items():
                content += tag(*child, start + len(content))
        elif isinstance(value, str):
            kind, content = 9, struct.pack("<I", len(value)) + value.encode()
        elif isinstance(value, bytes):
            kind, content = 7, value
        else:
            kind, dtype = {"f": (2, "<f8"), "i": (5, "<i4"), "b": (8, "?")}[
                np.array(value).dtype.kind
            ]
            content = np.array(value, dtype).tobytes()
        head = (len(name), name.encode(), kind, start, start + len(content))
        return struct.pack(f"<I{len(name)}sI2Q", *head) + content

    cube = X.reshape(2, 3, 12) if by_rows else X.reshape(2, 3, 12).transpose(1, 0, 2)
    view = {"ModelOrigin": [0.0] * 3, "WorldOrigin": [10.0, 0, 0], "Rotation": np.eye(3)}
    graph = {
        **{"SizeX": 3, "SizeY": 2, "SizeGraph": 12, "DataFieldInverted": by_rows},
        **{"SpaceTransformationID": 1, "XTransformationID": 2, "XInterpretationID": 3},
        "GraphData": {"DataType": 9, "Data": cube.astype("<f4").tobytes()},
        "LineValid": valid,
    }
    entries = [
        ("TDSpaceTransformation", "", {"ViewPort3D": {**view, "Scale": np.diag([2, -0.5, 1])}}),
        ("TDSpectralTransformation", "", {"SpectralTransformationType": 0, "Polynom": [540.0, 2]}),
        ("TDSpectralInterpretation", "", {"ExcitationWaveLength": 532.0}),
        *(("TDGraph", caption, graph) for caption in captions),
    ]
    data = {}
    for at, (kind, caption, content) in enumerate(entries):
        common = {"TData": {"ID": at + 1, "Caption": caption}, "TDInterpretation": {"UnitIndex": 3}}
        data |= {f"DataClassName {at}": kind, f"Data {at}": {**common, kind: content}}
    return b"WIT_PRCT" + tag("WITec Project", {"Data": data}, 8)


def old_workbook():
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("spectra")
    for row, cells in enumerate([["name", *x_axis], *([None, *each] for each in X)]):
        for column, cell in enumerate(cells):
            if cell is not None:
                sheet.write(row, column, cell)
    sheet.write_merge(1, 6, 0, 0, "film")
    book.save(file := io.BytesIO())
    return file.getvalue()
