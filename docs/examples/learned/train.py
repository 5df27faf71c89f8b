"""Learns a pendulum's acceleration from samples, and writes pendulum.onnx beside this file."""
from pathlib import Path

import torch
from torch import nn


class Model(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(4, 32), nn.Tanh(), nn.Linear(32, 32), nn.Tanh(), nn.Linear(32, 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        angle = x[:, :1]
        return 8 * self.layers(torch.cat([angle.sin(), angle.cos(), x[:, 1:] / 8], -1))


def main() -> None:
    torch.manual_seed(1)
    x = (2 * torch.rand(4096, 3) - 1) * torch.tensor([3.2, 10, 4])  # angle, rate, torque
    measured = 9.81 * x[:, :1].sin() - 0.1 * x[:, 1:2] + x[:, 2:]
    model = Model()
    optimiser = torch.optim.Adam(model.parameters(), 3e-3)
    for _ in range(2000):
        optimiser.zero_grad()
        nn.functional.mse_loss(model(x), measured).backward()
        optimiser.step()
    torch.onnx.export(model.eval(), (x[:1],), Path(__file__).parent / "pendulum.onnx", dynamo=False)


if __name__ == "__main__":
    main()
