package costs

import (
	"errors"
	"math"
	"testing"
)

func TestAGuideCatchesUpWithAWallAFewNodesAtATime(t *testing.T) {
	world, _ := NewWorld(&[2][2]float64{{0, 10}, {0, 10}})
	guide, _ := NewGuide(world, 0.1, 0.06)
	start, goal := [2]float64{2, 2}, [2]float64{8, 2}
	if _, err := guide.Aim(start, goal, 1); err != nil {
		t.Fatal(err)
	}
	catchUp := func(height float64) (calls int, err error) {
		if err := world.SetObstacles(Box{Center: [2]float64{5, 0}, Size: [2]float64{0.01, 2 * height}}); err != nil {
			t.Fatal(err)
		}
		guide.Reaim(goal)
		for ended := false; !ended; calls++ {
			ended, err = guide.Work(start, 5000)
		}
		return calls, err
	}
	togo := func() float64 {
		at := guide.best.nodes.local(start)
		return guide.best.toGo[int(math.Round(at[1]))*guide.best.nodes.columns+int(math.Round(at[0]))]
	}
	want := 2 * math.Hypot(3, 4.16) // over the wall's end, by the radius and the margin
	if calls, err := catchUp(6); err != nil || calls < 5 || math.Abs(togo()/want-1) > 0.04 {
		t.Errorf("after %d calls the way is %v, want %v; %v", calls, togo(), want, err)
	}
	if _, err := catchUp(11); !errors.Is(err, ErrNoRoute) || math.Abs(togo()/want-1) > 0.04 {
		t.Errorf("with no way, the last is %v; %v", togo(), err)
	}
}
