.PHONY: kafka-up kafka-down

kafka-up: ## Start Apache Kafka on 127.0.0.1:19092; needs Java 17 and Maven
	deploy/kafka/broker.sh up

kafka-down: ## Stop it
	deploy/kafka/broker.sh down
