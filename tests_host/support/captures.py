"""I2C captures in each format that `panelpower decode` takes, made from a short script.

A script has a transfer a line: `W48 09 01`, or `W48 0A R48 80` with a repeated START. A `!` after
an address or a byte is a missing acknowledge, and `+150` lets that many milliseconds pass.
"""

_BYTE_S = 90e-6  # 100 kHz


def wire(script):
    """(seconds, what, value, read, acked) for everything on the wire."""
    now = 0.001
    for line in script.strip().splitlines():
        words = line.split()
        if words[0][0] == "+":
            now += float(words[0]) / 1000
            continue
        for index, word in enumerate(words):
            acked = not word.endswith("!")
            if word[0] in "WR":
                read = word[0] == "R"
                yield now, "restart" if index else "start", None, read, True
                now += _BYTE_S / 9
                yield now, "address", int(word[1:3], 16), read, acked
            else:
                last = index + 1 == len(words) or words[index + 1][0] in "WR"
                yield now, "data", int(word[:2], 16), read, acked and not (read and last)
            now += _BYTE_S
        yield now, "stop", None, None, True
        now += _BYTE_S / 9


def sigrok(script, samplerate=None, bits=7, only=None):
    """`only` is a selection of annotation classes, as after -A."""
    lines = []
    for now, what, value, read, acked in wire(script):
        way = "read" if read else "write"
        if what == "address" and bits == 8:
            value = value << 1 | read
        if value is None:
            said = [
                ("repeat-start", "Start repeat") if what == "restart" else (what, what.capitalize())
            ]
        else:
            said = [("bit", str(value >> bit & 1)) for bit in range(8)]
            said += [(f"address-{way}", way.capitalize())] * (what == "address")
            said += [(f"{what}-{way}", f"{what.capitalize()} {way}: {value:02X}")]
            said += [("ack", "ACK") if acked else ("nack", "NACK")]
        sample = round(now * (samplerate or 0))
        samples = f"{sample}-{sample + 1} " if samplerate else ""
        lines += [f"{samples}i2c-1: {text}\n" for kind, text in said if not only or kind in only]
    return "".join(lines)


def hexadecimal(value):
    return f"0x{value:02X}"


def table(script, radix=hexadecimal, name="I2C"):
    """Logic 2's data table."""
    lines = ['name,type,start_time,duration,"ack","address","read","data"\n']
    for now, what, value, read, acked in wire(script):
        ack, way = str(acked).lower(), str(read).lower()
        cells = ",,,"
        if what == "address":
            cells = f"{ack},{radix(value)},{way},"
        elif what == "data":
            cells = f"{ack},,,{radix(value)}"
        lines.append(f'"{name}","{what.removeprefix("re")}",{now:.9f},8.5e-05,{cells}\n')
    return "".join(lines)


def analyzer(script, radix=hexadecimal, bits=7, packets=True):
    """The I2C analyzer's own export."""
    lines = ["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"]
    packet = -1
    for now, what, value, read, acked in wire(script):
        end = f"{'Read' if read else 'Write'},{'ACK' if acked else 'NAK'}\n"
        if what == "address":
            packet += 1
            address = radix(value << 1 | read if bits == 8 else value)
            if not acked:
                lines.append(f"{now:.15f},,{address},,{end}")
        elif what == "data":
            lines.append(f"{now:.15f},{packet * packets},{address},{radix(value)},{end}")
    return "".join(lines)
