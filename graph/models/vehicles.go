package models

import "github.com/steinmpc/steinmpc/graph"

// Unicycle has the state x, y and yaw. Its controls are the speed and the turn rate.
func Unicycle() graph.ODE {
	return vehicle(func(_, turnRate graph.Expr) graph.Expr { return turnRate })
}

// Bicycle has the state x, y and yaw of its rear axle. Its controls are the speed and the steering angle.
func Bicycle(wheelbase float64) graph.ODE {
	return vehicle(func(speed, steering graph.Expr) graph.Expr { return speed.Mul(graph.Tan(steering)).Mul(1 / wheelbase) })
}

func vehicle(turnRate func(speed, turn graph.Expr) graph.Expr) graph.ODE {
	return graph.ODE{States: 3, Controls: 2, Derivative: func(s graph.Step) graph.Vec {
		yaw, speed := s.State[2], s.Control[0]
		return graph.Vec{speed.Mul(graph.Cos(yaw)), speed.Mul(graph.Sin(yaw)), turnRate(speed, s.Control[1])}
	}}
}
