package main

// longHelp is the help of the flags whose tags have no room for it. See cli.Program.
var longHelp = map[string]string{
	"check_files": "Files, folders or archives; - is standard input. Without any, the points topic is read.",

	"gtfs_header_file": "Holds request headers such as an API key, one 'Name: value' to a line. Or set OFFCOURSE_HEADER.",

	"mqtt_url":           "The MQTT broker: mqtt://, mqtts://, ws:// or wss://, with a user before the host if it needs one.",
	"mqtt_password_file": "Holds the password. Or set OFFCOURSE_MQTT_PASSWORD.",
	"mqtt_client_id":     "Names the session that the broker keeps. Default: made from the Kafka cluster and the topics.",

	"nmea_url": "tcp://HOST:PORT of a receiver to connect to, or udp://[HOST]:PORT to listen on, by default on loopback.",
}
