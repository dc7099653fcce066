import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends the KEY<tab>VALUE lines of a file with Kafka's own client, an equal share in each codec. */
public class KafkaSend {
  public static void main(String[] args) throws Exception {
    List<String> lines = Files.readAllLines(Path.of(args[2]));
    String[] codecs = {"none", "gzip", "snappy", "lz4", "zstd"};
    for (int share = 0; share < codecs.length; share++) {
      Properties settings = new Properties();
      settings.put("bootstrap.servers", args[0]);
      settings.put("compression.type", codecs[share]);
      settings.put("batch.size", 200_000);
      settings.put("linger.ms", 1000);
      int from = share * lines.size() / codecs.length;
      int to = (share + 1) * lines.size() / codecs.length;
      try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        for (String line : lines.subList(from, to)) {
          String[] parts = line.split("\t");
          producer.send(new ProducerRecord<>(args[1], parts[0], parts[1]));
        }
      }
    }
  }
}
