"""Airport warnings. `rule.rule` gives every level that is shown, live and in a replay."""
