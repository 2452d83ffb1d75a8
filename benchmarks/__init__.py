"""Speed and solution quality, beside peers. Run `make bench`, or `make bench ONLY="yizhuang sumo"`."""
