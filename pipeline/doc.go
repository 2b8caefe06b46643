// Package pipeline turns fixes into alerts.
package pipeline
