// Package input holds what all readers of a user's files share: errors that say where a mistake is, and files.
package input

import (
	"fmt"
	"strconv"
)

// Error is a mistake in what a user gave.
type Error struct {
	File  string
	Line  int // 0 if unknown
	Field string
	Cause error
}

func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place += ":" + strconv.Itoa(e.Line)
	}
	var text string
	for _, part := range []string{place, e.Field} {
		if part != "" {
			text += part + ": "
		}
	}
	return text + e.Cause.Error()
}

func (e *Error) Unwrap() error { return e.Cause }

// Errorf returns an [*Error] about a field. Whoever read the field from a file adds the file and the line.
func Errorf(field, format string, args ...any) error {
	return &Error{Field: field, Cause: fmt.Errorf(format, args...)}
}
