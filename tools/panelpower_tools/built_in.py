"""The modules that each runtime's firmware has, on at least one of the controllers."""

# MicroPython also knows each of these by its name with a "u" in front.
U_MODULES = (
    *("array", "asyncio", "binascii", "collections", "errno", "io", "json"),
    *("os", "random", "re", "select", "struct", "sys", "time"),
)

_BOTH = """
    __main__ _asyncio array binascii builtins collections errno espnow gc hashlib io json math
    micropython os random re select ssl struct sys time
"""
_MICROPYTHON = """
    _boot _boot_fat _onewire _rp2 _thread aioble aioespnow apa106 asyncio bluetooth btree cmath
    cryptolib deflate dht ds18x20 esp esp32 framebuf heapq lwip machine mip neopixel network
    ntptime onewire platform requests rp2 socket tls ubluetooth ucryptolib uctypes uhashlib uheapq
    umachine umqtt uplatform urequests usocket vfs webrepl websocket
"""
_CIRCUITPYTHON = """
    __future__ _bleio _eve _pixelmap adafruit_bus_device adafruit_pixelbuf aesio alarm analogbufio
    analogio atexit audiobusio audiocore audiodelays audiofilters audioio audiomixer audiomp3
    audiopwmio bitbangio bitmapfilter bitmaptools bitops board busdisplay busio canio codeop countio
    cyw43 digitalio displayio dotclockframebuffer dualbank epaperdisplay espcamera espidf espulp
    floppyio fontio fourwire framebufferio frequencyio getpass gifio i2cdisplaybus i2cioexpander
    i2ctarget imagecapture ipaddress jpegio keypad keypad_demux locale lvfontio max3421e mdns
    memorymap microcontroller msgpack neopixel_write nvm onewireio paralleldisplay
    paralleldisplaybus picodvi ps2io pulseio pwmio qrio rainbowio rgbmatrix rotaryio rp2pio rtc
    sdcardio sdioio sharpdisplay socketpool storage supervisor synthio terminalio tilepalettemapper
    touchio traceback ulab usb usb_cdc usb_hid usb_host usb_midi usb_video vectorio warnings
    watchdog wifi zlib
"""

MODULES = {
    "micropython": frozenset([*(_BOTH + _MICROPYTHON).split(), *("u" + m for m in U_MODULES)]),
    "circuitpython": frozenset((_BOTH + _CIRCUITPYTHON).split()),
}
