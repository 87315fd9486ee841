"""From a plan and a change to the next plan: the day's news, promises, and changes by hand."""
