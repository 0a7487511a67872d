"""The REPL's one import, `run --port` and the self-test, on real firmware."""

from panelpower_tools.cli import main
from support.deploying import shipped


def energized(bench):
    return [name for name, model in bench.models.items() if model.energized]


def test_one_import_gives_a_prompt_with_help_and_completion(plug_in):
    pico = plug_in(shipped(), startup=False)
    pico.run("")
    pico.write("\x02")
    pico.expect(">>> ")
    pico.write("from panelpower.repl import *\r")
    pico.expect("help() lists")
    pico.write("backl\t.pwm_f\t\r")
    pico.expect("203")
    pico.write("keypad.fill(3); keypad.on(); help(keypad)\r")
    pico.expect("sixteen EL lamps")
    assert energized(pico.bench) == ["keypad"]
    pico.write("rig.deinit(); rig\r")
    pico.expect("<Rig, released>")


def test_the_self_test(plug_in, capsys):
    pico = plug_in(shipped(), startup=False)
    capsys.readouterr()
    with pico.serve() as port:
        status = main(["selftest", "--port", port, "--high-voltage"])
    printed, errors = capsys.readouterr()
    assert (status, "takes eight bytes at 0x06" in printed) == (0, True), printed + errors
    assert energized(pico.bench) == []


def test_run_lends_a_module_and_ends_with_everything_off(plug_in, tmp_path, capsys):
    script = tmp_path / "script.py"
    script.write_text(
        "import panelpower\nfrom panelpower.fade import Fader\n"
        "rig = panelpower.load()\nrig.keypad.on()\nFader(rig.keypad).to(1, 100)\n"
        "print(rig.keypad.levels[0])\n"
    )
    pico = plug_in(shipped(only=["keypad"]), startup=False)
    capsys.readouterr()
    with pico.serve() as port:
        assert main(["run", str(script), "--port", port]) == 0
    assert (capsys.readouterr().out, energized(pico.bench)) == ("15\n", [])
