"""A day on which a section is blocked without warning.

The day is run in two parts. Until passengers and the control room are told, it is any day of `stress`, except that
trains stop at the section. It then goes on from `state`, with new routes and with the `revision` that control has made.
"""
