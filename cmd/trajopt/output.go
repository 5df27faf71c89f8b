package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
)

// path is the output folder of a scenario: by default out/ and its name, with anything that could lead elsewhere replaced.
func (f *flags) path(name string) string {
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-_. ", r) {
			return r
		}
		return '_'
	}, fmt.Sprintf("%.60s", name))
	return cmp.Or(f.out, filepath.Join("out", cmp.Or(strings.Trim(safe, ". "), "scenario")))
}

// print writes the value with --json, and otherwise the text.
func (f *flags) print(value any, format string, args ...any) (err error) {
	if f.json {
		return json.NewEncoder(f.command.OutOrStdout()).Encode(value)
	}
	_, err = fmt.Fprintf(f.command.OutOrStdout(), format, args...)
	return err
}

// warn prints each warning once.
func (f *flags) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(f.warned, warning) {
			f.warned = append(f.warned, warning)
			f.command.PrintErrln("trajopt:", warning)
		}
	}
}

// draw writes figures in each format, and returns the names of the files.
func (f *flags) draw(folder *scenarios.Folder, figures ...*plots.Figure) (files []string, err error) {
	for _, figure := range figures {
		for _, format := range f.formats {
			name := figure.Name + "." + format
			files = append(files, name)
			err = errors.Join(err, folder.Write(name, func(w io.Writer) error { return figure.Write(w, format) }))
		}
	}
	return files, err
}

// text is the content of a file that is ready.
func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}
