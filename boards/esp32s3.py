# ESP32-S3 DevKitC with all five chips. Delete the chips that you do not have.
# PANEL marks a value that depends on your panel: take it from the panel's datasheet.
BOARD = {
    "mcu": "esp32s3",
    "wait_ms": 250,  # for chips whose supply comes up after the controller's
    "ride_out_ms": 8,  # for how long a transfer that noise has spoilt is sent again
    "buses": {
        "i2c": {"scl": 9, "sda": 8, "frequency": 100_000},  # no faster with an HV881
        "spi": {"sck": 12, "mosi": 11, "miso": 13},
    },
    "chips": {
        "epaper": {
            "chip": "MAX17135",
            "bus": "i2c",
            "pins": {"EN": 4, "CEN": 5, "POK": 6, "FLT": 7},
            "vcom": -1.25,  # PANEL: often printed on its cable
            "source_voltage": 15,  # PANEL
        },
        "gamma": {
            "chip": "EL5525",
            "bus": "spi",
            "pins": {"ENA": 10, "EXT_OSC": 14, "OSC_SELECT": 21},
            "vref_low": 2.0,  # PANEL: the volts on REFL
            "vref_high": 13.0,  # PANEL: the volts on REFH
            "rest_voltage": 7.5,  # PANEL: its centre voltage, where the outputs rest while off
        },
        "lamps": {
            "chip": "MAX14521E",
            "bus": "i2c",
            "pins": {"RB": 15, "AUX": 16},
            "frequency": 200,
            "max_voltage": 200,  # PANEL: 20 V below the lamp's rating, peak to peak
        },
        "keypad": {
            "chip": "HV881",
            "bus": "i2c",
            "pins": {"EN": 17, "SEL": 18},
            "frequency": 200,
        },
        "backlight": {
            "chip": "MAX20444C",
            "bus": "i2c",
            "pins": {"EN": 1, "DIM": 2, "FLTB": 42},
            "strings": 4,  # PANEL
            "current": 45,  # PANEL: milliamps a string; 45 is the chip's lowest
            "boost_divider": 24,  # PANEL: 1 + R6/R7, sized for the strings' voltage
        },
    },
}
