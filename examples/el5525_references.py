"""EL5525: put a falling staircase on the eighteen outputs, to check with a voltmeter."""

import time

import panelpower

with panelpower.load() as rig:
    gamma = rig.gamma
    low, high = gamma.vref_low[0], gamma.vref_high[0]
    count = len(gamma)
    step = (high - low) / (count + 1)
    gamma.voltages = [high - step * (channel + 1) for channel in range(count)]
    gamma.on()  # returns once the outputs have settled
    for channel, volts in enumerate(gamma.voltages):
        print("channel %d: level %d, %.2f V" % (channel, gamma[channel], volts))
    time.sleep(1)
