"""Talking to a virtual chip in literal bytes, with no driver."""

from panelpower_sim import Bench


class Talk:
    def __init__(self, kind, bench=None, **options):
        self.bench = bench or Bench()
        self.model = self.bench.add(kind, **options)

    def write(self, *messages):
        """Each message is a transfer, in hex. Returns the last one's acknowledged bytes."""
        counts = [self.bench.i2c.writeto(self.model.address, bytes.fromhex(m)) for m in messages]
        return counts[-1]

    def read(self, register, count=1):
        return self.bench.i2c.readfrom_mem(self.model.address, register, count).hex(" ")

    def answers(self):
        return self.bench.i2c.wire.transfer(self.model.address, b"\x00") == 1

    def broken(self):
        self.bench.finish()
        return [violation.rule for violation in self.bench.broken_rules]
