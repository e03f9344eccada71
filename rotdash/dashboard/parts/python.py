"""Python that repeats what a page shows."""

import json
from collections.abc import Mapping

from rotdash.problems.own import OwnProblem
from rotdash.sparse.own import OwnPenalty


def script(opening: str, arguments: Mapping[str, object], *after: str, imports: str = "") -> str:
    """Return a call, from its opening words and those keyword arguments that are not None, and more lines.

    A user's own problem or penalty stands as a variable, which a comment asks for.
    """
    own: dict[object, str] = {}

    def literal(value: object) -> str:
        if isinstance(value, OwnProblem):
            return own.setdefault(value, "problem")
        if isinstance(value, OwnPenalty):
            earlier = sum(isinstance(other, OwnPenalty) for other in own)
            return own.setdefault(value, f"penalty{earlier + 1}" if earlier else "penalty")
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(literal, value))}]"
        return json.dumps(value) if isinstance(value, str) else repr(value)

    pairs = [f"{name}={literal(value)}" for name, value in arguments.items() if value is not None]
    rows = [f"    {', '.join(pairs[k : k + 5])}," for k in range(0, len(pairs), 5)]
    needs = [f"# {variable} is your own {getattr(item, 'name', '')!r}." for item, variable in own.items()]
    return "\n".join([f"import rotdash as rd\n{imports}", *needs, opening, *rows, ")", *after, ""])
