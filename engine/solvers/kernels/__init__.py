"""The compiled inner loops. They work on plain arrays, and know nothing of networks or studies.

The docstrings share these symbols. Client ``j`` has demand ``d_j``, and serving a unit of it from
site ``i`` costs ``c_ij``. Site ``i`` is open now to the degree ``y_i``, and can open late at the
price ``F_i``. ``q(y)`` is one scenario's recourse cost. Bounds on it replace the rule that a client
is served with a price for each unit of its demand. ``v_j`` is that price times ``d_j``, and the
*income* is ``Σ v``. A site's *worth* ``ρ_i`` is what it would earn by serving clients at those
prices.

Unless a docstring says otherwise, ``demand`` and ``price`` are (clients,), and ``level``,
``late_price``, ``worth``, ``sizes`` and ``is_open`` are (sites,).

Every loop either runs a fixed number of times, or says why it ends in spite of rounding errors. A
loop that passes over the arcs many times polls ``flag``, which is ``Stop.flag``. After a cancel a
kernel's results mean nothing, so whoever called it from Python must call ``Stop.check``.
"""
