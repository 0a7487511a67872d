// rp2040js's real-time clock has no alarm, and CircuitPython's timed sleeps would wait for ever.
'use strict';

// RP2040 datasheet 4.8.6
const RTC = 0x4005c;
const RTC_IRQ = 25;
const [IRQ_SETUP_0, IRQ_SETUP_1, DATE, TIME, INTE] = [0x10, 0x14, 0x18, 0x1c, 0x24];
const MATCH_ENA = 1 << 28;
const MATCH_ACTIVE = 1 << 29;
// For each field: its setup register, its enable bit, the register to compare, and its bits there.
const FIELDS = [
  [IRQ_SETUP_0, 26, DATE, 0xfff000],
  [IRQ_SETUP_0, 25, DATE, 0xf00],
  [IRQ_SETUP_0, 24, DATE, 0x1f],
  [IRQ_SETUP_1, 31, TIME, 0x7000000],
  [IRQ_SETUP_1, 30, TIME, 0x1f0000],
  [IRQ_SETUP_1, 29, TIME, 0x3f00],
  [IRQ_SETUP_1, 28, TIME, 0x3f],
];
const LOOK_NANOS = 10e6;

function attachRtcAlarm(mcu) {
  const rtc = mcu.peripherals[RTC];
  const read = rtc.readUint32.bind(rtc);
  const write = rtc.writeUint32.bind(rtc);
  const held = { [IRQ_SETUP_0]: 0, [IRQ_SETUP_1]: 0, [INTE]: 0 };
  const matches = ([setup, enable, now, bits]) =>
    !((held[setup] >> enable) & 1) || !((held[setup] ^ read(now)) & bits);
  const timer = mcu.clock.createAlarm(look);

  function look() {
    const armed = held[IRQ_SETUP_0] & MATCH_ENA;
    mcu.setInterrupt(RTC_IRQ, Boolean(armed && held[INTE] & 1 && FIELDS.every(matches)));
    if (armed) timer.schedule(LOOK_NANOS);
  }

  rtc.readUint32 = (offset) => (offset in held ? held[offset] >>> 0 : read(offset));
  rtc.writeUint32 = (offset, value) => {
    if (!(offset in held)) return write(offset, value);
    const active = value & MATCH_ENA ? MATCH_ACTIVE : 0;
    held[offset] = offset === IRQ_SETUP_0 ? (value & ~MATCH_ACTIVE) | active : value;
    look();
  };
}

module.exports = { attachRtcAlarm };
