package input

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/steinmpc/steinmpc/scenarios/builtin"
)

// builtinPrefix marks the name of a file that the built-in scenarios come with.
const builtinPrefix = "builtin:"

// IsBuiltin reports whether a path names such a file.
func IsBuiltin(path string) bool { return strings.HasPrefix(path, builtinPrefix) }

// Beside returns the path of a file that another file names.
func Beside(file, name string) string {
	switch {
	case filepath.IsAbs(name) || IsBuiltin(name):
		return name
	case IsBuiltin(file):
		return builtinPrefix + name
	}
	path := filepath.Join(filepath.Dir(file), name)
	if absolute, err := filepath.Abs(path); err == nil { // A resolved scenario must work from any folder.
		return absolute
	}
	return path
}

// ReadFile reads a file, unless it is larger than the limit. Its errors do not repeat the path.
func ReadFile(path string, limit int64) (data []byte, err error) {
	defer func() {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		if errors.Is(err, fs.ErrNotExist) && filepath.Separator == '/' && strings.Contains(path, `\`) {
			err = fmt.Errorf(`%w; it looks like a Windows path, and here folders are parted by /`, err)
		}
	}()
	if name, ok := strings.CutPrefix(path, builtinPrefix); ok {
		return builtin.Files.ReadFile("files/" + name)
	}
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

// ReadJSON reads a file that this program saved, in any format up to the newest.
func ReadJSON(path string, newest int, target any) error {
	const maxBytes = 4 << 30
	var head struct{ Version int }
	data, err := ReadFile(path, maxBytes)
	if err == nil {
		err = json.Unmarshal(data, &head)
	}
	if err == nil && (head.Version < 1 || head.Version > newest) {
		return &Error{File: path, Field: "version", Cause: fmt.Errorf("it is %d, and this release reads from 1 to %d", head.Version, newest)}
	}
	if err == nil {
		err = json.Unmarshal(data, target)
	}
	if err != nil {
		return &Error{File: path, Cause: err}
	}
	return nil
}

// Digest returns a short fingerprint of what some values print as.
func Digest(parts ...any) string {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(fmt.Appendf(nil, "%q\n", fmt.Sprint(part)))
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}
