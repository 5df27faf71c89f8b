package native

// Go cannot interrupt generated code, so a long run would hold up the garbage collector and signals.
// Each loop therefore counts its instructions, and returns to Go when the fuel is spent, in about 100 µs.
const fuel = 1 << 19

// pause is a place at the end of a loop's pass where the code may return, and later go on.
type pause struct {
	carried    []operand // all that is in registers there
	jump, next int
	resume     int // where to enter the code again
}

func (g *generator) mayPause(loop openLoop) {
	jump := g.asm.spend(8*fuelWord, g.position-loop.start)
	g.pauses = append(g.pauses, pause{carried: loop.carried, jump: jump, next: len(g.asm.code())})
}

// writePauses puts the code of the pauses after the rest, out of the way of the instruction cache.
func (g *generator) writePauses() {
	var kept []operand // by register
	for range g.holders {
		kept = append(kept, inFrame(g.frame.grow()))
	}
	for i := range g.pauses {
		p := &g.pauses[i]
		g.asm.aim(p.jump, len(g.asm.code()))
		for _, at := range p.carried {
			if at.isRegister() {
				g.move(kept[at.register], at)
			}
		}
		g.asm.setWord(8*statusWord, firstPause+i)
		g.asm.leave()
		p.resume = len(g.asm.code())
		for _, at := range p.carried {
			if at.isRegister() {
				g.move(at, kept[at.register])
			}
		}
		g.asm.aim(g.asm.jumpAlways(), p.next)
	}
}
