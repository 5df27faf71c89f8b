package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// MaxBytes is the size of the largest document.
const MaxBytes = 8 << 20

// ReadFile reads a file, unless it is larger than the limit. Its errors do not repeat the path.
func ReadFile(path string, limit int64) (data []byte, err error) {
	defer func() {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
	}()
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	tooLarge := fmt.Errorf("the file is past the limit of %d MiB", limit>>20)
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	if data, err = io.ReadAll(io.LimitReader(f, limit+1)); int64(len(data)) > limit { // A pipe has no size.
		return nil, tooLarge
	}
	return data, err
}

// ToUTF8 undoes the encodings that editors on Windows save in.
func ToUTF8(data []byte) []byte {
	var source encoding.Encoding
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	switch first := string(data[:min(2, len(data))]); {
	case first == "\xFF\xFE" || len(first) == 2 && first[1] == 0:
		source = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case first == "\xFE\xFF" || len(first) == 2 && first[0] == 0:
		source = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		source = charmap.Windows1252
	default:
		return data
	}
	if decoded, err := source.NewDecoder().Bytes(data); err == nil {
		return decoded
	}
	return data
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// withYAMLEscapes rewrites the strings of a JSON file, since the YAML library lacks \/ and surrogate pairs.
func withYAMLEscapes(data []byte) []byte {
	if !bytes.Contains(data, []byte(`\`)) || !json.Valid(data) {
		return data
	}
	return jsonString.ReplaceAllFunc(data, func(literal []byte) []byte {
		var text string
		if json.Unmarshal(literal, &text) != nil {
			return literal
		}
		return strconv.AppendQuote(nil, text)
	})
}

// Suggest names the choice that is nearest to a word, or lists them all if none is near.
func Suggest(word string, choices []string) string {
	nearest, least := "", 2+len(word)/4
	for _, choice := range choices {
		if len(word) < 2*len(choice)+4 {
			if d := editDistance(strings.ToLower(word), strings.ToLower(choice)); d < least {
				nearest, least = choice, d
			}
		}
	}
	if nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "use one of: " + strings.Join(choices, ", ")
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-2][j-2])
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
