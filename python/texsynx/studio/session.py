"""All that one running studio holds, and what it does for a request."""

from collections.abc import Callable, Iterable
from pathlib import Path

import texsynx as tx
from texsynx.studio import messages
from texsynx.studio.export import Exports
from texsynx.studio.fields import Fields
from texsynx.studio.files import File, Files
from texsynx.studio.jobs import Job, Runner, listening
from texsynx.studio.pictures import Encoded
from texsynx.studio.steps import Step
from texsynx.studio.tasks import loop, material, merge, paint, remove, surface, texture
from texsynx.studio.tasks.plan import Context, Plan, View

_TASKS: dict[str, Callable[[Fields, Context], Plan]] = {
    "survey": surface.plan,
    "texture": texture.plan,
    "material": material.plan,
    "remove": remove.plan,
    "merge": merge.plan,
    "paint": paint.plan,
    "loop": loop.plan,
}

Prepared = tuple[list[Step], Callable[[Job], None]]
"""The steps that a job will need, and the job."""


class Session:
    def __init__(self, folder: Path) -> None:
        """Everything that it writes goes in `folder`."""
        self._folder = folder
        self.files, self.exports, self.runner = Files(folder), Exports(folder), Runner(self.explain)
        self.first: File | None = None
        """The file that the command line named."""

    def explain(self, message: str) -> str:
        return messages.plain(message, self._folder)

    def explain_all(self, texts: Iterable[str]) -> list[str]:
        return [self.explain(text) for text in dict.fromkeys(texts)]

    def viewing(self, task: str, request: Fields) -> Prepared:
        """Send a preview and then the result, or only the one that `stages` names."""
        plan = self._plan(task, request)
        stages = request.choice("stages", "both", "preview", "result")
        views = [(plan.view, True)]
        if plan.preview is not None and stages != "result":
            views = [(plan.preview, False), *(views if stages == "both" else [])]

        def run(job: Job) -> None:
            for view, is_final in views:
                try:
                    self._send(view, is_final, job)
                except (
                    tx.InputError
                ):  # a reduced picture may be too small where the real one is not
                    if is_final:
                        raise

        return [step for view, _ in views for step in _steps_of(view)], run

    def exporting(self, task: str, request: Fields) -> Prepared:
        outputs = self._plan(task, request).outputs
        if not outputs:
            raise tx.InputError("there is nothing to export yet")
        chosen = request.choice("format", *outputs)
        output = outputs[chosen]

        def run(job: Job) -> None:
            job.send({"formats": {key: each.label for key, each in outputs.items()}})
            job.expect([output.step])
            with listening() as heard:
                written = self.exports.write(output, job)
            notes = self.explain_all([*job.warnings_of([output.step]), *heard])
            job.send({"export": written, "notes": notes})

        return [output.step], run

    def _plan(self, task: str, request: Fields) -> Plan:
        if task not in _TASKS:
            raise tx.InputError("the studio has no such task")
        return _TASKS[task](request.part("doc"), Context(self.files, self.runner.has, self._folder))

    def _send(self, view: View, is_final: bool, job: Job) -> None:
        steps, media, facts = _steps_of(view), {}, {}
        job.expect(steps if is_final else [])
        for name, item in view.items():
            value = job.value(item) if isinstance(item, Step) else item
            if isinstance(value, Encoded):
                media[name] = f"api/views/{item.key}"
            else:
                facts[name] = value
        notes = self.explain_all(job.warnings_of(steps)) if is_final else []
        job.send({"view": {"media": media, "facts": facts, "final": is_final}, "notes": notes})


def _steps_of(view: View) -> list[Step]:
    return [item for item in view.values() if isinstance(item, Step)]
