"""Each paper's experiment, rerun on the data in ../shared and printed beside the published figures."""
