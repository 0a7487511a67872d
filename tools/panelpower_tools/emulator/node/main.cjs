// A Raspberry Pi Pico on rp2040js. It runs only when the host asks, so every run is repeatable.
'use strict';
const { RP2040, Simulator, USBCDC } = require('rp2040js');
const { makeBurst } = require('./burst.cjs');
const { attachFlash } = require('./flash.cjs');
const host = require('./host.cjs');
const { attachRtcAlarm } = require('./rtc.cjs');
const { attachWires, benchChips, registerChips } = require('./wires.cjs');

const NANOS_PER_CYCLE = 8; // 125 MHz
const SLICE_NANOS = 100_000; // how often the console is served
const BOOT_HURRY = 100;
const IDLE_HURRY = 20;
const WATCHDOG = 0x40058;
const IGNORE = () => {};

class Pico {
  constructor(setup) {
    this.setup = setup;
    this.earlierNanos = 0; // before the last hard reset
    this.input = [];
    this.output = '';
    this.chips = setup.bench ? benchChips(() => this.nanos) : registerChips(setup.i2c);
    this.powerUp(Buffer.from(setup.flash, 'base64'));
  }

  get nanos() {
    return this.earlierNanos + this.clock.nanos;
  }

  powerUp(flash) {
    this.clock = new Simulator().clock;
    const mcu = (this.mcu = new RP2040(this.clock));
    mcu.logger = { debug: IGNORE, info: IGNORE, warn: IGNORE, error: IGNORE };
    mcu.loadBootrom(this.setup.bootrom);
    mcu.flash.set(flash);
    mcu.onBreak = () => {
      throw new Error(`the firmware crashed at 0x${mcu.core.PC.toString(16)}`);
    };
    this.burst = this.setup.bursts ? makeBurst(mcu) : () => 0;
    attachFlash(mcu);
    attachRtcAlarm(mcu);
    attachWires(mcu, this.chips);
    this.resetting = false;
    const watchdog = mcu.peripherals[WATCHDOG];
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // or it fires for ever at this instant
      this.resetting = true;
    };

    this.connected = false;
    this.usb = new USBCDC(mcu.usbCtrl);
    this.usb.onDeviceConnected = () => (this.connected = true);
    this.usb.onSerialData = (data) => (this.output += Buffer.from(data).toString('latin1'));
    // CircuitPython spins for a second before it starts USB, waiting for a safe-mode button.
    this.hurry = this.setup.hurry ? BOOT_HURRY : 1;
    const { onUSBEnabled } = mcu.usbCtrl;
    mcu.usbCtrl.onUSBEnabled = () => {
      this.hurry = 1;
      onUSBEnabled();
    };
    mcu.core.PC = 0x10000000;
  }

  // Runs for `ms`, or until the console has shown `until`. While the firmware is `idle`, it only
  // spins at its prompt, so fewer cycles can stand for the same time.
  run({ input, ms, until, idle }) {
    for (const byte of Buffer.from(input, 'latin1')) this.input.push(byte);
    const end = this.nanos + ms * 1e6;
    const { earlierNanos } = this;
    let searched = 0;
    while (this.nanos < end) {
      if (this.connected && this.input.length && this.usb.txFIFO.empty) this.type();
      const hurry = idle && this.earlierNanos === earlierNanos ? IDLE_HURRY : this.hurry;
      this.execute(Math.min(SLICE_NANOS, end - this.nanos), NANOS_PER_CYCLE * hurry);
      if (this.resetting) {
        this.earlierNanos = this.nanos;
        const { reason, scratchData } = this.mcu.peripherals[WATCHDOG];
        this.powerUp(this.mcu.flash);
        Object.assign(this.mcu.peripherals[WATCHDOG], { reason, scratchData }); // they outlive it
      }
      if (this.output.length > searched) {
        searched = this.output.length;
        if (until && this.output.includes(until)) break;
      }
    }
    const { output } = this;
    this.output = '';
    return { output, nanos: this.nanos, wasReset: this.earlierNanos !== earlierNanos };
  }

  type() {
    const packet = this.input.splice(0, 64);
    const last = packet.pop();
    for (const byte of packet) this.usb.txFIFO.push(byte);
    this.usb.sendSerialByte(last); // this one sends the packet
  }

  execute(nanos, cycleNanos) {
    const { clock } = this;
    const { core } = this.mcu;
    const end = clock.nanos + Math.ceil(nanos);
    while (clock.nanos < end) {
      const left = end - clock.nanos;
      const quiet = clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, left) : left;
      if (core.waiting) {
        clock.tick(quiet);
        continue;
      }
      const budget = Math.ceil(quiet / cycleNanos) | 0;
      const cycles = core.interruptsUpdated ? 0 : this.burst(budget);
      clock.tick(cycles * cycleNanos);
      if (!cycles || cycles < budget) clock.tick(core.executeInstruction() * cycleNanos);
    }
  }
}

process.on('SIGINT', IGNORE); // a terminal's Ctrl-C is for the Python side
const pico = new Pico(host.receive());
for (;;) host.send(['done', pico.run(host.receive())]);
