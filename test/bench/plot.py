"""Walk time against table size, as SVG."""
import subprocess

SETTINGS = """
set terminal svg size 720,440 font "sans-serif,13" background "white"
set title "snmpbulkwalk of one column (hollow points are extrapolated)"
set xlabel "LSPs"
set ylabel "Seconds"
set logscale xy
set format xy "%g"
set grid
set key top left reverse Left
"""
COLOURS = ("#0072b2", "#009e73", "#555555", "#d55e00", "#cc79a7")


def plot_walk_times(path, curves):
    """`curves` gives each contender's points by its name, as (rows, seconds, whether extrapolated)."""
    data, plots = [], []
    for number, ((name, points), colour) in enumerate(zip(curves.items(), COLOURS, strict=True)):
        data += [f"$curve{number} << END", *(f"{rows} {seconds} {6 if guessed else 7}"
                                             for rows, seconds, guessed in points), "END"]
        plots += [f'$curve{number} using 1:2 with lines linewidth 2 linecolor "{colour}" title "{name}"',
                  f'$curve{number} using 1:2:3 with points pointtype variable linecolor "{colour}" notitle']
    sizes = [rows for points in curves.values() for rows, _, _ in points]
    margins = f"set xrange [{min(sizes) / 1.3}:{max(sizes) * 1.3}]"
    script = "\n".join([SETTINGS, margins, *data, "plot " + ", ".join(plots)])
    path.write_bytes(subprocess.run(["gnuplot"], input=script.encode(), stdout=subprocess.PIPE, check=True).stdout)
