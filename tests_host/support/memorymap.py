"""CircuitPython's `memorymap`, for tests of code that writes a controller's registers."""

from types import SimpleNamespace


def memorymap(registers):
    """A stand-in for the module. `registers` has the 32-bit words, by their addresses."""

    class AddressRange:
        def __init__(self, *, start, length):
            self.start = start

        def __getitem__(self, part):
            return registers[self.start].to_bytes(4, "little")[part]

        def __setitem__(self, part, data):
            registers[self.start] = int.from_bytes(data, "little")

    return SimpleNamespace(AddressRange=AddressRange)
