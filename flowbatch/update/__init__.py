"""From a plan and a change to the next plan: updates, promised dates, changes by hand, and what each move gains."""
