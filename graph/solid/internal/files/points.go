package files

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

var pcdStart = regexp.MustCompile(`^(#[^\n]*\n|\s)*(VERSION|FIELDS) `)

// Points decodes a cloud, whose format it tells by the content.
func Points(data []byte) ([]r3.Vec, error) {
	switch data = text(data); {
	case bytes.HasPrefix(data, []byte("ply")):
		return ply(data)
	case pcdStart.Match(data[:min(len(data), 4096)]):
		return pcd(data)
	case bytes.IndexByte(data, 0) >= 0:
		return nil, unsupported("a cloud must be PLY, PCD, or text with x, y and z on each line")
	}
	return table(data)
}

// table reads x, y and z from the columns that a header names so, or else from the first three.
func table(data []byte) (points []r3.Vec, err error) {
	columns, number, headed := [3]int{0, 1, 2}, 0, false
	for line := range bytes.Lines(data) {
		number++
		line, _, _ = bytes.Cut(line, []byte("#"))
		words := cells(line)
		if len(bytes.Join(words, nil)) == 0 {
			continue
		}
		if named, ok := namedColumns(words); ok && points == nil {
			columns, headed = named, true
			continue
		}
		var own [][]byte
		for _, column := range columns {
			if column < len(words) {
				own = append(own, words[column])
			}
		}
		point, err := vector(own)
		switch {
		case err != nil && points == nil && number <= 5 && !headed && !isMostlyNumbers(own): // a title, or a count
		case err != nil:
			return nil, fmt.Errorf("line %d: %w", number, err)
		case len(points) == most:
			return nil, errTooMany
		default:
			points = append(points, point)
		}
	}
	return points, nil
}

// isMostlyNumbers tells a point with a mistake from a title.
func isMostlyNumbers(words [][]byte) bool {
	count := 0
	for _, word := range words {
		if _, err := number(word); err == nil {
			count++
		}
	}
	return count >= 2 && len(words) == 3
}

// cells parts a line at semicolons, commas or spaces. Where a comma parts nothing, it is a decimal point.
func cells(line []byte) (words [][]byte) {
	spaced := bytes.Fields(line)
	switch {
	case bytes.Contains(line, []byte(";")):
		words = bytes.Split(line, []byte(";"))
	case len(spaced) >= 3 && !slices.ContainsFunc(spaced, func(w []byte) bool { return w[0] == ',' || w[len(w)-1] == ',' || bytes.Count(w, []byte(",")) > 1 }):
		words = spaced
	default:
		words = bytes.Split(line, []byte(","))
	}
	for i, word := range words {
		if words[i] = bytes.Trim(word, "\"/ \t\r\n"); bytes.IndexByte(word, ',') >= 0 {
			words[i] = bytes.ReplaceAll(words[i], []byte(","), []byte("."))
		}
	}
	return words
}

func namedColumns(words [][]byte) (columns [3]int, ok bool) {
	for axis, name := range []string{"x", "y", "z"} {
		if columns[axis] = slices.IndexFunc(words, func(w []byte) bool { return bytes.EqualFold(w, []byte(name)) }); columns[axis] < 0 {
			return columns, false
		}
	}
	return columns, true
}
