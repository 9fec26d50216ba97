"""Synthetic files in the loggers' formats, written byte by byte from their layouts."""

import struct

import numpy as np

DAYS = 45730 + 8 / 24  # 2025-03-14 08:00, as catman counts


def catman(channels):
    """Each channel is a name, a unit, values, bytes per sample, and milliseconds per sample."""

    def text(words):
        return struct.pack("<h", len(words)) + words.encode("cp1252")

    header = text("") * 33 + struct.pack("<h", len(channels)) + bytes(4 * len(channels) + 8)
    data = b""
    for number, (name, unit, values, width, step) in enumerate(channels):
        extended = struct.pack("<dd124xB7x", DAYS, step, {8: 0, 4: 1, 2: 2}[width])
        header += struct.pack("<hi", number, len(values)) + text(name) + text(unit) + text("")
        header += struct.pack("<hhdi", 0, 8, DAYS, len(extended)) + extended + bytes(11)
        if width == 2:
            low, high = min(values), max(values)
            counts = np.rint((np.array(values) - low) / (high - low) * 32767)
            data += struct.pack("<dd", low, high) + counts.astype("<u2").tobytes()
        else:
            data += np.array(values, f"<f{width}").tobytes()
    return struct.pack("<hi", 5012, len(header) + 6) + header + data


def imc_key(name, body, version=1):
    body = body if isinstance(body, bytes) else body.encode("cp1252")
    return f"|{name},{version},{len(body)},".encode() + body + b";"


def imc_component(number, unit, kind, width, size, *, index=1, factor=1, at=0, packing="0,1,0"):
    return (
        imc_key("CC", f"{index},1")
        + imc_key("CP", f"{number},{width},{kind},{8 * width},0,{packing}")
        + imc_key("Cb", f"1,0,{number},1,{at},{size},0,{size},1,0.0,0.0,")
        + imc_key("CR", f"{int(factor != 1)},{factor},0.0,1,{len(unit)},{unit}")
    )


def imc_field(name, components, step=0.5, kind="1,1,1"):
    return (
        imc_key("CG", kind)
        + imc_key("CD", f"{step},1,1,s,0,0,0,0.0,1", 2)
        + imc_key("NT", "14,3,2025,8,0,0.0")
        + components
        + imc_key("CN", f"0,0,0,{len(name)},{name},0,")
    )


def imc(fields, data):
    return b"|CF,2,1,1;|CK,1,3,1,1;\r\n" + fields + imc_key("CS", b"1," + data)


def rpc3(channels, order="<", **keys):
    """Rows of int16, in groups of 4 points."""
    count, points = np.shape(channels)
    keys = {"DELTA_T": "0.5", "CHANNELS": count, "PTS_PER_GROUP": 4, "PTS_PER_FRAME": 4} | keys
    keys["FRAMES"] = points // 4
    for n in range(1, count + 1):
        keys |= {f"DESC.CHAN_{n}": f"g{n}", f"UNITS.CHAN_{n}": "MPa"}
        keys[f"SCALE.CHAN_{n}"] = keys.get("scale", "1.0")
    form = "BINARY_IEEE_BIG_END" if order == ">" else "BINARY"
    keys = {"FORMAT": form, "NUM_HEADER_BLOCKS": 8, "NUM_PARAMS": len(keys) + 3} | keys
    header = b"".join(struct.pack("32s96s", k.encode(), str(v).encode()) for k, v in keys.items())
    groups = np.array(channels, f"{order}i2").reshape(count, -1, 4).swapaxes(0, 1)
    return header.ljust(8 * 512, b"\0") + groups.tobytes()


DBC = """VERSION ""
BU_:
BO_ 2364540158 EEC1: 8 Vector__XXX
 SG_ EngineSpeed : 24|16@1+ (0.125,0) [0|8031.875] "rpm" Vector__XXX
BO_ 291 Boom: 8 Vector__XXX
 SG_ page M : 0|8@1+ (1,0) [0|255] "" Vector__XXX
 SG_ head m1 : 15|16@0- (0.5,0) [0|0] "MPa" Vector__XXX
 SG_ rod m2 : 15|16@0- (2,0) [0|0] "°C" Vector__XXX
BA_DEF_ BO_  "VFrameFormat" ENUM  "StandardCAN","ExtendedCAN","reserved","J1939PG";
BA_ "VFrameFormat" BO_ 2364540158 3;
VAL_ 291 head 32767 "Signal_not_available" 0 "Unloaded" ;
"""


def engine_speed(raw, sender=0, priority=3):
    return priority << 26 | 0xF00400 | sender, struct.pack("<3xH3x", raw)


def bus_log(path, frames, start):
    """An MDF file of CAN frames, each an identifier and its bytes, half a second apart."""
    import asammdf

    names = "BusChannel", "ID", "IDE", "DataLength", "DataBytes"
    types = "u1", "<u4", "u1", "u1", "(8,)u1"
    dtype = [(f"CAN_DataFrame.{name}", kind) for name, kind in zip(names, types, strict=True)]
    rows = [(1, id, id > 0x7FF, len(data), list(data.ljust(8, b"\0"))) for id, data in frames]
    signal = asammdf.Signal(np.array(rows, dtype), np.arange(len(rows)) / 2, name="CAN_DataFrame")
    with asammdf.MDF(version="4.10") as file:
        file.append([signal])
        file.header.start_time = start
        file.save(path, overwrite=True)
    return path
