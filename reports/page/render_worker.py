"""The process that draws. Each line of its input is a chart, and it answers each with a line of SVG, both as JSON.

It imports nothing of ours, so it is run as a script.
"""

import json
import sys

import vl_convert

if __name__ == "__main__":
    # The first chart takes a second, so one is drawn before any is wanted.
    vl_convert.vegalite_to_svg({"mark": "point"})
    for line in sys.stdin:
        print(json.dumps(vl_convert.vegalite_to_svg(json.loads(line), allowed_base_urls=[])), flush=True)
