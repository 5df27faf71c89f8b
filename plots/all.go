package plots

import (
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/steinmpc/steinmpc/scenarios"
)

// All returns every figure of a result. Some need its history, and are left out if it has none.
func All(scene scenarios.Scene, r *scenarios.Result) ([]*Figure, error) {
	var figures []*Figure
	var errs []error
	add := func(f *Figure, err error) {
		if err == nil {
			figures = append(figures, f)
		} else if !errors.Is(err, errNoHistory) {
			errs = append(errs, err)
		}
	}
	if r != nil && len(r.Particles) > 0 {
		add(Particles(scene, r))
		add(Convergence(r))
	} else {
		add(Frames(scene, r))
		add(Costs(r))
		add(Weights(r))
		add(Beliefs(r))
		add(Predictions(scene, r))
	}
	if scene.Body != nil || scene.Tree != nil {
		add(Poses(scene, r))
	}
	if inSpace(scene) {
		add(Views(scene, r))
	} else if hasOutline(scene) {
		add(Motion(scene, r))
	}
	add(States(scene, r))
	add(Controls(scene, r))
	if r != nil && r.Torques != nil && scene.Efforts != nil {
		add(Torques(scene, r))
	}
	return figures, errors.Join(errs...)
}

// Write puts every figure of a result in a folder, in each of some formats, and returns the names of the files.
// An episode also gets an animation, as does a plan in space, or one with outlines or moving obstacles.
func Write(folder *scenarios.Folder, scene scenarios.Scene, r *scenarios.Result, formats ...string) (files []string, err error) {
	figures, err := All(scene, r)
	for _, figure := range figures {
		for _, format := range formats {
			files = append(files, figure.Name+"."+format)
		}
	}
	drawn, errs := make([]bytes.Buffer, len(files)), make([]error, len(files))
	err = errors.Join(err, sideBySide(len(figures), func() func(int) error {
		return func(figure int) error {
			for k, format := range formats {
				i := figure*len(formats) + k
				errs[i] = figures[figure].Write(&drawn[i], format)
			}
			return nil
		}
	}))
	for i, name := range files {
		err = errors.Join(err, folder.Write(name, func(w io.Writer) error {
			_, err := drawn[i].WriteTo(w)
			return cmp.Or(errs[i], err)
		}))
	}
	if len(figures) > 0 && (len(r.Particles) == 0 || inSpace(scene) || scene.Outlines != nil || scene.Moving != nil) {
		files, err = append(files, "animation.gif"), errors.Join(err, folder.Write("animation.gif", func(w io.Writer) error { return WriteAnimation(w, scene, r) }))
	}
	return files, err
}

// Save is [Write] as PNG, for a result that has its scene, as those of task.Plan and task.Run do.
func Save(path string, r *scenarios.Result) error {
	folder, err := scenarios.OpenFolder(path)
	if err != nil {
		return err
	}
	var scene scenarios.Scene
	if r != nil && r.Scene != nil {
		scene = *r.Scene
	}
	return folder.Together(func(folder *scenarios.Folder) error {
		_, err := Write(folder, scene, r, "png")
		return err
	})
}
