"""Writes the networks in this folder, and PyTorch's values and Jacobians for them in float64."""
import json
from pathlib import Path

import onnx
import torch
from torch import nn

HERE = Path(__file__).parent


class Residual(nn.Module):
    """Scaled inputs, features, a residual block with layer norm, and two heads."""

    def __init__(self) -> None:
        super().__init__()
        self.mean, self.std = nn.Buffer(torch.randn(3)), nn.Buffer(torch.rand(3) + 0.5)
        self.first, self.last = nn.Linear(4, 8), nn.Linear(11, 4, bias=False)
        self.block = nn.Sequential(nn.LayerNorm(8), nn.Linear(8, 7), nn.GELU(), nn.Linear(7, 8))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        z = (x - self.mean) / self.std
        h = self.first(torch.cat([z[..., :1].sin(), z[..., 0].cos().unsqueeze(-1), z[..., 1:]], -1))
        y = self.last(torch.cat([h + self.block(h), z], -1))
        change, gate = y.chunk(2, -1)
        return x[..., :2] + 0.25 * change.clamp(-1, 1) * gate.sigmoid()


class Activations(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Sequential(nn.Linear(3, 4), nn.BatchNorm1d(4), nn.Dropout())
        self.each = nn.ModuleList([
            nn.ReLU(), nn.LeakyReLU(0.03), nn.ELU(), nn.SELU(), nn.CELU(0.5), nn.SiLU(), nn.Mish(),
            nn.Softplus(), nn.Softsign(), nn.Hardtanh(), nn.Hardswish(), nn.Hardsigmoid(),
            nn.PReLU(), nn.GELU("tanh"), nn.Tanh(), nn.Softmax(-1), nn.ReLU6()])
        self.last = nn.Linear(4 * len(self.each), 2)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        h = self.first(x)
        return self.last(torch.stack([f(h) for f in self.each], 1).view(h.size(0), -1))


def export(name: str, model: nn.Module, example: torch.Tensor, **how: object) -> dict:
    path = HERE / f"{name}.onnx"
    torch.onnx.export(model.eval(), (example,), path, input_names=["x"], verbose=False, **how)
    proto = onnx.load(path, load_external_data=False)
    graph = proto.graph
    for part in [graph, *graph.node, *graph.value_info, *graph.input, *graph.output]:
        del part.metadata_props[:]  # They hold paths of the exporting machine.
    path.write_bytes(proto.SerializeToString())
    if not any(w.external_data for w in graph.initializer):
        path.with_suffix(".onnx.data").unlink(missing_ok=True)

    def run(x: torch.Tensor) -> torch.Tensor:
        return model.double()(x if example.dim() == 1 else x[None]).reshape(-1)

    inputs = 2 * torch.randn(3, 3, dtype=torch.float64)
    return {"name": name, "inputs": inputs.tolist(), "outputs": [run(x).tolist() for x in inputs],
            "jacobians": [torch.autograd.functional.jacobian(run, x).tolist() for x in inputs]}


def main() -> None:
    torch.manual_seed(1)
    rows, vector, batch = torch.randn(4, 3), torch.randn(3), {"x": {0: "batch"}}
    wide = nn.Sequential(nn.Linear(3, 70), nn.Tanh(), nn.Linear(70, 13), nn.Tanh(),
                         nn.Linear(13, 2))
    cases = [
        export("wide", wide, rows, dynamic_shapes=({0: "batch"},), external_data=True),
        export("residual", Residual(), rows, dynamic_shapes=({0: "batch"},)),
        export("residual-vector", Residual(), vector, dynamo=False),
        export("residual-old", Residual().double(), rows.double(), dynamo=False, opset_version=13,
               dynamic_axes=batch),
        export("activations", Activations().double(), rows.double()),
        export("activations-old", Activations(), rows, dynamo=False, dynamic_axes=batch),
    ]
    (HERE / "golden.json").write_text(json.dumps(cases) + "\n")
    torch.onnx.export(nn.Conv1d(1, 1, 2), (rows[:1],), HERE / "convolution.onnx", dynamo=False)


if __name__ == "__main__":
    main()
