package task

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// backlog is the motion that an arm has been told to make, and has not yet made. Planning from beyond it keeps an arm with
// a delay or a lag that is not declared from overshooting. Only recent commands count, so any other miss is soon corrected.
type backlog struct {
	promised []float64 // where all the commands lead
	most     []float64 // how much each joint may owe
	begun    bool
}

func newBacklog(joints int) *backlog {
	return &backlog{promised: make([]float64, joints), most: make([]float64, joints)}
}

func (b *backlog) reset() {
	if b != nil {
		b.begun = false
		clear(b.most)
	}
}

// addTo moves a posture on by the backlog.
func (b *backlog) addTo(posture []float64) {
	if b == nil {
		return
	}
	for j := 0; j < len(posture) && b.begun; j++ {
		posture[j] += min(max(b.promised[j]-posture[j], -b.most[j]), b.most[j])
	}
	copy(b.promised, posture)
	b.begun = true
}

func (b *backlog) send(command []float64, dt float64) {
	const memory, allowance = 0.15, 3 // seconds; times the motion that was asked for in those
	if b == nil {
		return
	}
	floats.AddScaled(b.promised, dt, command)
	for j, speed := range command {
		b.most[j] = b.most[j]*math.Exp(-dt/memory) + allowance*math.Abs(speed)*dt
	}
}
