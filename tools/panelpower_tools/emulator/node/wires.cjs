// The Pico's I2C, SPI, pins and PWM, joined to chips. Transfers take no time.
'use strict';
const { BasePeripheral, I2CMode } = require('rp2040js');
const host = require('./host.cjs');

const FUNCTION_SPI = 1;
const IC_SDA_HOLD = 0x7c;
const FUNCTION_I2C = 3;
const FUNCTION_PWM = 4;
const I2C_TX_EMPTY = 1 << 4;
const RESET_I2C0 = 1 << 3;
const RESET_SPI0 = 1 << 16;
const PWM_SETTLE_NANOS = 20_000;
const ALL_PINS = 2 ** 30 - 1;

// Register files that answer at once, an SPI sink, and pins that read high unless driven low.
function registerChips(devices) {
  const files = new Map();
  for (const [address, values] of Object.entries(devices)) {
    const file = { registers: new Uint8Array(256), pointer: 0 };
    for (const [register, value] of Object.entries(values)) file.registers[register] = value;
    files.set(Number(address), file);
  }
  let file, first;
  let levels = ALL_PINS;
  return {
    i2c_start(scl, sda, frequency, address) {
      file = files.get(address);
      first = true;
      return Boolean(file);
    },
    i2c_write(scl, byte) {
      if (first) file.pointer = byte;
      else file.registers[file.pointer++ & 0xff] = byte;
      first = false;
      return true;
    },
    i2c_read: () => file.registers[file.pointer++ & 0xff],
    i2c_stop() {},
    spi: () => 0,
    pin(index, driven) {
      levels = driven === 0 ? levels & ~(1 << index) : levels | (1 << index);
    },
    inputs: () => levels,
  };
}

// The same calls, answered by the host. Those with no result need not wait for it.
function benchChips(now) {
  const chips = {};
  for (const name of ['i2c_stop', 'pin']) {
    chips[name] = (...values) => host.send(['tell', name, now(), values]);
  }
  for (const name of ['i2c_start', 'i2c_write', 'i2c_read', 'spi', 'inputs']) {
    chips[name] = (...values) => {
      host.send(['ask', name, now(), values]);
      return host.receive();
    };
  }
  return chips;
}

// Gives each output as a frequency and a duty. rp2040js's own PWM works out every edge.
class Pwm extends BasePeripheral {
  constructor(mcu, changed) {
    super(mcu, 'PWM');
    this.changed = changed;
    this.slices = Array.from({ length: 8 }, () => ({
      registers: [0, 1 << 4, 0, 0, 0xffff], // CSR, DIV, CTR, CC, TOP
      earlierCompare: 0, // CC is double-buffered: the old value holds until the counter wraps
      wrapNanos: 0,
      frozenCompare: 0,
    }));
  }

  readUint32(offset) {
    if (offset < 0xa0) return this.slices[Math.floor(offset / 20)].registers[(offset % 20) / 4];
    if (offset === 0xa0)
      return this.slices.reduce((on, s, i) => on | ((s.registers[0] & 1) << i), 0);
    return offset === 0xa4 ? 0xff : 0; // every slice has always just wrapped
  }

  writeUint32(offset, value) {
    if (offset < 0xa0) this.write(this.slices[Math.floor(offset / 20)], (offset % 20) / 4, value);
    if (offset === 0xa0) {
      this.slices.forEach((s, i) => this.write(s, 0, (s.registers[0] & ~1) | ((value >> i) & 1)));
    }
    this.changed();
  }

  write(slice, register, value) {
    const [control, , , compare] = slice.registers;
    const now = this.rp2040.clock.nanos;
    const unlatched = now < slice.wrapNanos ? slice.earlierCompare : 0;
    if (register === 3 && control & 1) {
      slice.earlierCompare = compare | unlatched;
      slice.wrapNanos = now + 1e9 / this.frequency(slice);
    }
    // A stopped slice keeps its level. Take the worst case: high, if it could be.
    if (register === 0 && control & 1 && !(value & 1)) slice.frozenCompare = compare | unlatched;
    slice.registers[register] = value;
  }

  frequency({ registers: [control, divider, , , top] }) {
    const sixteenths = divider & 0xff0 ? divider & 0xfff : 0x1000 | (divider & 0xf);
    return (this.rp2040.clkSys * 16) / sixteenths / ((top & 0xffff) + 1) / (control & 2 ? 2 : 1);
  }

  output(pin) {
    const slice = this.slices[(pin >> 1) & 7];
    const [control, , , compare, top] = slice.registers;
    const half = (both) => (both >>> (pin & 1 ? 16 : 0)) & 0xffff;
    if (!(control & 1)) return [0, half(slice.frozenCompare) ? 1 : 0];
    const share = Math.min(1, half(compare) / ((top & 0xffff) + 1));
    const duty = control & (pin & 1 ? 8 : 4) ? 1 - share : share;
    return [duty > 0 && duty < 1 ? this.frequency(slice) : 0, duty];
  }
}

function attachPins(mcu, chips) {
  const reported = [];
  const report = (pin) => {
    const isPwm = pin.functionSelect === FUNCTION_PWM;
    const [frequency, duty] = isPwm ? pwm.output(pin.index) : [0, Number(pin.outputValue)];
    const driven = isPwm || pin.outputEnable ? Number(duty > 0) : null;
    const pull = pin.pullupEnabled ? 1 : pin.pulldownEnabled ? 0 : null;
    const state = driven === null ? [null, pull, 0, 0] : [driven, null, frequency, duty];
    if (reported[pin.index] === String(state)) return;
    reported[pin.index] = String(state);
    chips.pin(pin.index, ...state);
  };
  // A slice takes a new period and duty together when it wraps, so the writes that make up one
  // change are reported as one: shortly after the last, or before another pin changes.
  let unsettled = false;
  const settle = () => {
    if (unsettled) mcu.gpio.forEach(report);
    unsettled = false;
  };
  const alarm = mcu.clock.createAlarm(settle);
  const pwm = new Pwm(mcu, () => {
    unsettled = true;
    alarm.schedule(PWM_SETTLE_NANOS);
  });
  mcu.peripherals[0x40050] = pwm;
  for (const pin of mcu.gpio) {
    pin.checkForUpdates = () => {
      settle();
      report(pin);
    };
    report(pin);
  }
  Object.defineProperty(mcu, 'gpioValues', { get: () => chips.inputs() });
}

// The pin that has a function, or null. `fits` picks the signal by number (datasheet 2.19.2).
function pinWith(mcu, role, fits) {
  return mcu.gpio.find((pin) => pin.functionSelect === role && fits(pin.index))?.index ?? null;
}

function attachI2c(mcu, chips, i2c, id) {
  // rp2040js drops what is written to IC_SDA_HOLD, which panelpower sets and reads back.
  const [read, write] = [i2c.readUint32.bind(i2c), i2c.writeUint32.bind(i2c)];
  let hold = 1;
  i2c.readUint32 = (offset) => (offset === IC_SDA_HOLD ? hold : read(offset));
  i2c.writeUint32 = (offset, value) =>
    offset === IC_SDA_HOLD ? (hold = value) : write(offset, value);

  let scl = null;
  i2c.onConnect = (address, mode) => {
    const sda = pinWith(mcu, FUNCTION_I2C, (pin) => pin % 4 === id * 2);
    scl = pinWith(mcu, FUNCTION_I2C, (pin) => pin % 4 === id * 2 + 1);
    const frequency = Math.floor(mcu.clkSys / (i2c.sclLowPeriod + i2c.sclHighPeriod));
    const acknowledged = chips.i2c_start(scl, sda, frequency, address, mode === I2CMode.Read);
    i2c.completeConnect(acknowledged);
    // An abort empties the FIFO, which rp2040js does not flag: the firmware would time out.
    if (!acknowledged) i2c.setInterrupts(I2C_TX_EMPTY);
  };
  i2c.onWriteByte = (byte) => i2c.completeWrite(chips.i2c_write(scl, byte));
  i2c.onReadByte = () => i2c.completeRead(chips.i2c_read(scl));
  i2c.onStop = () => {
    chips.i2c_stop(scl);
    i2c.completeStop();
  };
}

function attachSpi(mcu, chips, spi, id) {
  const signal = (offset) =>
    pinWith(mcu, FUNCTION_SPI, (pin) => ((pin >> 3) & 1) === id && pin % 4 === offset);
  // With no time between bytes, DMA would overrun its own receiver and wait for ever. So a reply
  // that finds the FIFO full is held until the receiving channel has had its turn.
  let reply;
  const deliver = () => {
    const receiving = mcu.dma.channels.some(({ active, treq }) => active && treq === spi.dreq.rx);
    if (receiving && spi.rxFIFO.full) retry.schedule(1);
    else spi.completeTransmit(reply);
  };
  const retry = mcu.clock.createAlarm(deliver);
  spi.onTransmit = (byte) => {
    const mode = [(spi.control0 >> 6) & 1, (spi.control0 >> 7) & 1];
    const baudrate = Math.floor(spi.clockFrequency);
    reply = chips.spi(signal(2), signal(3), baudrate, ...mode, byte);
    deliver();
  };
}

// rp2040js resets nothing, and CircuitPython takes a controller that is still enabled as in use.
function attachResets(mcu) {
  const resets = mcu.peripherals[0x4000c];
  const write = resets.writeUint32.bind(resets);
  resets.writeUint32 = (offset, value) => {
    write(offset, value);
    for (const id of [0, 1]) {
      if (resets.reset & (RESET_I2C0 << id)) mcu.i2c[id].enable = 0;
      if (resets.reset & (RESET_SPI0 << id)) mcu.spi[id].control1 = 0;
    }
  };
}

function attachWires(mcu, chips) {
  attachResets(mcu);
  attachPins(mcu, chips);
  mcu.i2c.forEach((i2c, id) => attachI2c(mcu, chips, i2c, id));
  mcu.spi.forEach((spi, id) => attachSpi(mcu, chips, spi, id));
}

module.exports = { attachWires, benchChips, registerChips };
