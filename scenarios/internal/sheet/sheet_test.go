package sheet

import (
	"fmt"
	"testing"
)

var spellings = []string{
	"x,y\n1.5,-2\n3,\n",
	"\uFEFFx;y\r\n1,5;-2\r\n\r\n3;\r\n;\r\n",
	"A title, with a comma\n\nx\ty\n1.5\t−2\n3\n",
	"# x y\n1.5   -2\n# a remark\n 3\n",
	"\"x\",\"y\"\r\"1,5\",\"-2\"\r3,\r",
	"sep=;\nx ; y\n 1.5e0 ; -2\n3\n",
}

func TestOneTableInManySpellings(t *testing.T) {
	for _, text := range spellings {
		s, err := Parse("a.csv", []byte(text))
		if err != nil || fmt.Sprint(s.Names, s.Columns) != "[x y] [[1.5 3] [-2 NaN]]" {
			t.Errorf("%q: got %v, %v", text, s, err)
		}
	}
}

func TestAHeaderMatchesItsName(t *testing.T) {
	for header, want := range map[string]int{"T": 1, "t": 0, "Turn rate (rad/s)": 2, "T [K]": 1, "turn": -1} {
		if got := Match(header, []string{"t", "T", "turn_rate"}); got != want {
			t.Errorf("%q: got %d, want %d", header, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := Parse("a.csv", data)
		if err != nil {
			return
		}
		if len(s.Columns) == 0 || len(s.Lines) == 0 || s.Names != nil && len(s.Names) != len(s.Columns) {
			t.Fatalf("%d names, %d columns and %d rows", len(s.Names), len(s.Columns), len(s.Lines))
		}
		for _, column := range s.Columns {
			if len(column) != len(s.Lines) {
				t.Fatalf("a column has %d of %d rows", len(column), len(s.Lines))
			}
		}
	})
}
