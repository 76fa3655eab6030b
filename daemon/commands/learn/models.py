"""`gestured models`."""

from json import dumps

from gestured.daemon.commands.options import Json


def command(json: Json = False) -> None:
    """List the architectures that `train --arch` takes.

    \b
    Example:
      gestured models --json
    """
    from gestured.models.architectures.registry import ARCHITECTURES, DEFAULT

    entries = ARCHITECTURES.values()
    if json:
        fields = ("name", "window", "inputs", "source", "needs_torch")
        rows = [
            {f: getattr(e, f) for f in fields} | {"default": e.name == DEFAULT} for e in entries
        ]
        print(dumps(rows))
        return
    print(f"{'name':28}{'window':9}{'inputs':9}{'training':10}source")
    for e in entries:
        needs = "[train]" if e.needs_torch else "base"
        print(f"{e.name:28}{f'{e.window:g} s':9}{e.inputs:9}{needs:10}{e.source}")
