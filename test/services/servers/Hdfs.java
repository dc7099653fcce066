import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** One NameNode and one DataNode on loopback. Arguments: the data folder, the RPC port, the WebHDFS port. */
public class Hdfs {
  public static void main(String[] args) throws Exception {
    Configuration settings = new Configuration();
    settings.set("dfs.permissions.enabled", "false");
    new MiniDFSCluster.Builder(settings, new File(args[0]))
        .nameNodePort(Integer.parseInt(args[1]))
        .nameNodeHttpPort(Integer.parseInt(args[2]))
        .build()
        .waitClusterUp();
    System.out.println("HDFS is up");
    Thread.currentThread().join();
  }
}
