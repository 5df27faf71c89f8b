package solid

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
)

// fitVersion is part of the name of a saved fit. Change it with the way that fits are made.
const fitVersion = "1"

// Cover returns a few balls that hold the whole surface of a shape, and stand out from it little. Balls cover themselves.
//
// A fit takes some tens of milliseconds, so it is saved by the shape's content: in the folder STEINMPC_CACHE, or else in
// steinmpc in the user's cache folder. If that cannot be read or written, the fit is just made again.
func (s *Shape) Cover() []Ball {
	if s.kind == balls {
		return slices.Clone(s.balls)
	}
	folder := os.Getenv("STEINMPC_CACHE")
	if folder == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return s.fit()
		}
		folder = filepath.Join(user, "steinmpc")
	}
	path := filepath.Join(folder, "spheres-"+fitVersion, s.String()+".json")
	var cover []Ball
	if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &cover) == nil && s.isPlausible(cover) {
		return cover
	}
	cover = s.fit()
	if data, err := json.Marshal(cover); err == nil && os.MkdirAll(filepath.Dir(path), 0o755) == nil {
		_ = os.WriteFile(path, data, 0o644) // A file that is cut short does not parse, so it does no harm.
	}
	return cover
}

func (s *Shape) isPlausible(cover []Ball) bool {
	return len(cover) > 0 && len(cover) <= mostBalls && !slices.ContainsFunc(cover, func(b Ball) bool { return b.Radius < 0 || b.Radius > 4*s.Bounds().Radius })
}
