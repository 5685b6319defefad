"""Private: the paper's section II, and the settings, swarms and plans it works on."""
