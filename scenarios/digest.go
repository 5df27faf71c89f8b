package scenarios

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/steinmpc/steinmpc/autodiff"
)

func digestOf(parts ...any) string {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(fmt.Appendf(nil, "%q\n", fmt.Sprint(part)))
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}

// digest covers all that decides a task's results, but the seed and the program. Files count by what they hold,
// not by where they are, so machines may mount them in different places.
func (t *Task) digest() (string, error) {
	placeless := *t
	f := &placeless.file
	paths := []*string{&f.Planner.GuessFile, &f.World.Map, &f.World.Costmap, &f.Robot.URDF, &f.Robot.SRDF, &f.Robot.MJCF}
	if f.Plant != nil {
		f.Plant = new(*f.Plant)
		paths = append(paths, &f.Plant.URDF, &f.Plant.SRDF, &f.Plant.MJCF)
	}
	for _, path := range paths {
		if *path != "" {
			*path = "a file"
		}
	}
	text, err := placeless.Resolved(0)
	return digestOf(string(text), t.sources, cmp.Or(t.options.Backend, autodiff.Native), t.options.InstructionSet), err
}

// programIdentity is the version of a released build, which is the same on every platform, or else the digest
// of the executable.
var programIdentity = sync.OnceValues(func() (string, error) {
	if build, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(build.Main.Version, "v") && !strings.HasSuffix(build.Main.Version, "+dirty") &&
		build.Main.Path == "github.com/steinmpc/steinmpc" {
		return build.Main.Version, nil
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return fmt.Sprintf("%x", hash.Sum(nil)), err
})
