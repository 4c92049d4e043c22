"""Save and restore the state of a run.

A checkpoint has two forms. A *snapshot* is the engine's bytes. It is quick, but fits only the same
program. With external blocks it holds a pickle, so it is signed (signature.py), and opens only in
the process that made it. A *named state* is JSON by the names of nodes, signals and components. It
holds no code, and other processes and later versions open it.

    container.py       the header of every saved state: mark, format and checksum
    callbacks.py       the named state of a callback
    slaves.py          the named state of the imported FMUs and their master
    encoding.py        Python values to JSON; decoding.py is the reverse
    object_fields.py   reading and setting the fields of a user's object
    released_names.py  loads the pickles of earlier versions, in which classes had other names

Saving begins in `Simulation.snapshot` and `Simulation.save` (control/simulation.py), or in an
exported pythonfmu FMU (fmi/slave_state.py). Both get the external blocks' state from
`ExternalEngine.save` and `ExternalEngine.named_state`. The program's own state is saved by the C
runtime, through `Engine.save`. control/named_state.py names its nodes, discrete states and totals.
control/snapshots.py and control/state_file.py lay out a `Simulation`'s snapshot and its file.
"""
