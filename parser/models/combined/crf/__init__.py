"""The conditional random field over forests. Read `features` first."""
