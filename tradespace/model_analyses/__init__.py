"""The analyses that know particular models. The layers below know none."""
