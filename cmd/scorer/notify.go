package main

type notifyCommand struct{}
