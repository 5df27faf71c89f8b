package motion

import (
	"math"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/scenarios/internal/sheet"
)

func FuzzALogThatIsTakenIsUsable(f *testing.F) {
	f.Add("t (ms),x,u\n0,1,2\n50,,\n")
	f.Add("title\nU;X\n1,5;2\n3;4\n")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := sheet.Parse("log.csv", []byte(text))
		if err != nil {
			return
		}
		log, err := pick(table, []string{"x", "v"}, []string{"u"})
		if err == nil && (len(log.Controls[0]) < 2 || slices.ContainsFunc(slices.Concat(log.Controls[0], log.Times), math.IsNaN) || !slices.IsSorted(log.Times)) {
			t.Errorf("got %+v", log)
		}
	})
}
