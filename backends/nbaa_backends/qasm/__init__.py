"""OpenQASM 2 and 3 as text, in the spelling of each reader."""
