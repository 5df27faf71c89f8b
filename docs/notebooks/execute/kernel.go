package main

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/cosmos72/gomacro/base"
	"github.com/cosmos72/gomacro/fast"
)

// kernel treats a cell as gophernotes does: it shows what is printed, and then the value of a last expression,
// as a picture if that has a PNG method.
type kernel struct{ *fast.Interp }

func newKernel() kernel {
	stdout := os.Stdout
	os.Stdout = os.Stderr // The interpreter keeps this for its own messages.
	k := kernel{fast.New()}
	os.Stdout = stdout
	k.Comp.Options |= base.OptModuleImport
	return k
}

// chatter is what gomacro says as it imports, which has paths of the machine in it.
var chatter = regexp.MustCompile(`(?m)^// (warning|debug): .*\n`)

func (k kernel) run(code string, count int) (outputs []output, err error) {
	var value any
	printed, err := capture(func() { value = k.evaluate(code) })
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, printed)
	}
	printed = chatter.ReplaceAllString(printed, "")
	if outputs = []output{}; printed != "" {
		outputs = append(outputs, output{Type: "stream", Name: "stdout", Text: lines(printed)})
	}
	if value == nil {
		return outputs, nil
	}
	shown := &display{Text: lines(fmt.Sprint(value))}
	if picture, ok := value.(interface{ PNG() []byte }); ok {
		if shown = (&display{PNG: picture.PNG()}); shown.PNG == nil {
			return nil, errors.New("the picture could not be drawn")
		}
	}
	return append(outputs, output{Type: "execute_result", Count: count, Data: shown, Metadata: map[string]any{}}), nil
}

func (k kernel) evaluate(code string) any {
	statements := k.Comp.ParseBytes([]byte(code))
	values, _ := k.Eval(code)
	if _, shown := statements[len(statements)-1].(ast.Expr); !shown || len(values) == 0 {
		return nil
	}
	return values[0].Interface()
}

// capture returns what f prints, and its panic as an error.
func capture(f func()) (printed string, err error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return "", err
	}
	var text strings.Builder
	copied, stdout := make(chan error), os.Stdout
	go func() { _, err := io.Copy(&text, reader); copied <- err }()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		os.Stdout = stdout
		err = cmp.Or(err, writer.Close(), <-copied, reader.Close())
		printed = text.String()
	}()
	os.Stdout = writer
	f()
	return "", nil
}
