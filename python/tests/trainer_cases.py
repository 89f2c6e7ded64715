"""Runs the cases as one of two ranks, and writes what each step saw: trainer_cases.py FOLDER [CASE...]

FOLDER holds c.yaml and shards. A case runs three epochs unbroken, and then again from checkpoints of that run.
"""

import copy
import json
import logging
import os
import sys
import traceback
import warnings
import zlib
from functools import cache, partial
from pathlib import Path

import torch
from torch.utils.data import DataLoader

import atomloom

EPOCHS, EXAMPLES, STEPS = 3, 10, 5
#: Steps done at a checkpoint: in the middle of epoch 1, and at its last batch.
MIDDLE, LAST = 8, 10
OVERRIDES = ["crop_size=8", "diffusion_batch_size=1", f"examples={EXAMPLES}"]


def mark(example):
    """Which example it is, and which noise it has."""
    noise = atomloom.expand(example)["noise"].numpy().tobytes()
    return torch.tensor([int(example["metadata"]["position"]), zlib.crc32(noise)])


@cache
def open_dataset(kind, folder):
    if kind == "shards":
        return atomloom.ShardDataset(folder / "shards", shuffle=True, transform=mark)
    if kind == "stream":
        return atomloom.StreamDataset(folder / "c.yaml", OVERRIDES, transform=mark)
    return atomloom.Dataset(folder / "c.yaml", OVERRIDES, transform=mark)


def open_loader(folder, kind, loader, workers):
    """The loader, and the object that has its epoch."""
    dataset = copy.deepcopy(open_dataset(kind, folder))
    options = {"batch_size": 1, "num_workers": abs(workers), "persistent_workers": workers < 0}
    if loader == "ours":
        return (ours := atomloom.DataLoader(dataset, collate_fn=torch.stack, **options)), ours
    if loader == "torch's sampler":
        return DataLoader(dataset, shuffle=True, **options), dataset
    if loader == "a list":
        return DataLoader(dataset, sampler=list(range(EXAMPLES)), **options), dataset
    if kind == "rows":
        options["sampler"] = dataset.sampler
    if loader == "stateful":
        from torchdata.stateful_dataloader import StatefulDataLoader

        return StatefulDataLoader(dataset, **options), options.get("sampler", dataset)
    return DataLoader(dataset, **options), options.get("sampler", dataset)


def lightning_case(new_loader, folder, resumes=True, **limits):
    import lightning

    class Model(lightning.LightningModule):
        def __init__(self):
            super().__init__()
            self.weight, self.seen = torch.nn.Parameter(torch.zeros(1)), []

        def training_step(self, batch):
            self.seen.append([self.current_epoch, batch[0].tolist()])
            return self.weight.sum()

        def configure_optimizers(self):
            return torch.optim.SGD(self.parameters(), lr=0.1)

    class Saver(lightning.Callback):
        def on_train_batch_end(self, trainer, *_):
            if trainer.global_step in (MIDDLE, LAST):
                trainer.save_checkpoint(folder / f"{trainer.global_step}.ckpt")

        def on_train_epoch_end(self, trainer, _):
            if trainer.global_step == LAST:
                trainer.save_checkpoint(folder / "end.ckpt")

    def fit(checkpoint, **stop):
        quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
        callbacks = [] if checkpoint or stop else [Saver()]
        trainer = lightning.Trainer(
            accelerator="cpu", devices=2, strategy="ddp", callbacks=callbacks, **quiet, **(limits | stop)
        )
        trainer.fit(model := Model(), new_loader()[0], ckpt_path=checkpoint and folder / f"{checkpoint}.ckpt")
        if stop:
            trainer.save_checkpoint(folder / "stopped.ckpt")
        return model.seen

    def stop_and_resume(steps):
        """Lightning counts a stop as an epoch's end, so the steps are labelled here."""
        seen = fit(None, max_steps=steps) + fit("stopped")
        return [[step // STEPS, example] for step, (_, example) in enumerate(seen)]

    if not resumes:
        return {"whole": fit(None)}
    runs = {"whole": fit(None), "middle": fit(MIDDLE), "last": fit(LAST), "end": fit("end")}
    if "max_steps" in limits:
        runs |= {"stopped in the middle": stop_and_resume(MIDDLE), "stopped at the end": stop_and_resume(LAST)}
    return runs


def loop(loader, first_epoch, begin_epoch=None, save=None):
    seen = []
    for epoch in range(first_epoch, EPOCHS):
        if begin_epoch:
            begin_epoch(epoch)
        for batch in loader:
            seen.append([epoch, batch[0].tolist()])
            if save and len(seen) == MIDDLE:
                save("middle")
        if save and len(seen) == LAST:
            save("end")
    return seen


def fabric_case(new_loader, folder):
    import lightning

    fabric = lightning.Fabric(accelerator="cpu", devices=2, strategy="ddp")
    fabric.launch()

    def run(checkpoint, first_epoch):
        loader, stateful = new_loader()
        if checkpoint:
            fabric.load(folder / checkpoint, {"data": stateful})
        save = None if checkpoint else lambda name: fabric.save(folder / name, {"data": stateful})
        return loop(fabric.setup_dataloaders(loader), first_epoch, save=save)

    return {"whole": run(None, 0), "middle": run("middle", 1), "end": run("end", 2)}


def accelerate_case(new_loader, folder, resumes=True, **options):
    from accelerate import Accelerator, DataLoaderConfiguration, skip_first_batches

    def run(checkpoint, first_epoch):
        accelerator = Accelerator(cpu=True, dataloader_config=DataLoaderConfiguration(**options))
        loader, stateful = new_loader()
        loader = accelerator.prepare(loader)
        if resumes == "by hand":
            if checkpoint == "middle":
                stateful.set_epoch(1)
                rest = [[1, batch[0].tolist()] for batch in skip_first_batches(loader, MIDDLE - STEPS)]
                return rest + loop(loader, 2, stateful.set_epoch)
            stateful.set_epoch(first_epoch)
            return loop(loader, first_epoch)
        if resumes == "registered":
            accelerator.register_for_checkpointing(stateful)
        if checkpoint:
            accelerator.wait_for_everyone()
            accelerator.load_state(folder / checkpoint)
        save = None if checkpoint else lambda name: accelerator.save_state(folder / name)
        return loop(loader, first_epoch, save=save)

    return {"whole": run(None, 0), "middle": run("middle", 1), "end": run("end", 2)}


def torchdata_case(new_loader, _):
    states = {}

    def run(checkpoint, first_epoch):
        loader, stateful = new_loader()
        if checkpoint:
            loader.load_state_dict(states[checkpoint])
        save = None if checkpoint else lambda name: states.update({name: loader.state_dict()})
        return loop(loader, first_epoch, stateful.set_epoch, save)

    return {"whole": run(None, 0), "middle": run("middle", 1), "end": run("end", 2)}


by_epochs, by_steps = partial(lightning_case, max_epochs=EPOCHS), partial(lightning_case, max_steps=EPOCHS * STEPS)
by_hand = partial(accelerate_case, resumes="by hand")

#: By name: the loop, the dataset, whose DataLoader it is, and its workers, which are persistent if negative.
CASES = {
    "lightning": (by_epochs, "shards", "torch", 0),
    "lightning, workers": (by_epochs, "shards", "torch", -2),
    "lightning, by steps": (by_steps, "shards", "torch", -1),
    "lightning, stream": (by_epochs, "stream", "torch", 0),
    "lightning, rows": (by_epochs, "rows", "torch", -1),
    "lightning, ours": (by_epochs, "shards", "ours", -2),
    "lightning, ours, by steps": (by_steps, "shards", "ours", 0),
    "lightning, ours, rows": (by_epochs, "rows", "ours", 0),
    "lightning, stateful": (by_epochs, "shards", "stateful", 0),
    "lightning, stateful, by steps": (by_steps, "shards", "stateful", 0),
    "lightning, stateful, workers": (by_epochs, "shards", "stateful", 2),
    "lightning, stateful, rows": (by_epochs, "rows", "stateful", 0),
    "fabric": (fabric_case, "shards", "torch", 0),
    "fabric, stream": (fabric_case, "stream", "torch", 0),
    "fabric, rows": (fabric_case, "rows", "torch", 0),
    "fabric, ours": (fabric_case, "shards", "ours", 2),
    "fabric, ours, rows": (fabric_case, "rows", "ours", 0),
    "accelerate": (by_hand, "shards", "torch", 0),
    "accelerate, no dispatch": (partial(by_hand, dispatch_batches=False), "shards", "torch", 1),
    "accelerate, rows": (by_hand, "rows", "torch", 0),
    "accelerate, ours": (accelerate_case, "shards", "ours", 2),
    "accelerate, ours, stream": (accelerate_case, "stream", "ours", 0),
    "accelerate, ours, rows": (accelerate_case, "rows", "ours", 0),
    "torchdata": (torchdata_case, "shards", "stateful", 0),
    "torchdata, workers": (torchdata_case, "shards", "stateful", 2),
    "torchdata, persistent workers": (torchdata_case, "shards", "stateful", -2),
    "torchdata, stream": (torchdata_case, "stream", "stateful", 1),
    "torchdata, rows": (torchdata_case, "rows", "stateful", -1),
}
#: The framework orders the rows, and the dataset follows only its epoch.
SHUFFLED = {
    "lightning shuffles": (partial(by_epochs, resumes=False), "rows", "torch's sampler", -1),
    "lightning shuffles a list": (partial(by_epochs, resumes=False), "rows", "a list", 0),
}
#: What a framework cannot do with torch's DataLoader. Every rank raises.
REFUSED = {
    "lightning shuffles a list for persistent workers": (by_epochs, "rows", "a list", -1),
    "fabric saves with workers": (fabric_case, "shards", "torch", 1),
    "accelerate saves": (partial(accelerate_case, resumes="registered", dispatch_batches=False), "shards", "torch", 0),
}


def main():
    folder, names = Path(sys.argv[1]), sys.argv[2:] or [*CASES, *SHUFFLED, *REFUSED]
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    torch.distributed.init_process_group("gloo")
    results = {}
    for name in names:
        run, *loader = (CASES | SHUFFLED | REFUSED)[name]
        try:
            results[name] = run(partial(open_loader, folder, *loader), folder / name)
        except Exception:
            results[name] = traceback.format_exc()
        (folder / f"rank-{os.environ['RANK']}.json").write_text(json.dumps(results))
    torch.distributed.destroy_process_group()


if __name__ == "__main__":
    main()
