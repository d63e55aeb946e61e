"""Sends 100 Mb/s through several lengths of RG-58, and finds the longest that leaves the eye half open.

Run it with `python examples/length_sweep.py`, after `pip install .`.
"""

import telegrapher as tg


def main() -> None:
    cable, lengths = tg.Cable.find("rg58"), [10, 20, 40, 60, 80]
    pulses = tg.pulse(cable, lengths, width="10ns", rise="2.5ns")
    print("length  pulse's peak  worst-case eye")
    for metres, run in zip(lengths, pulses.runs, strict=True):
        eye = tg.eye(cable, metres, bitrate="100M")
        opening = eye.worst_case or eye.opening
        print(f"{metres:4} m  {run.figures('v(out)').peak:10.3f} V  {opening.height:12.3f} V")
    print(tg.reach(cable, bitrate="100M", min_eye="50%").title)


if __name__ == "__main__":
    main()
