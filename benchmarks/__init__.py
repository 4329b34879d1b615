"""Speed and memory targets. Each module's ``measure()`` gives (work, target, result) rows."""
